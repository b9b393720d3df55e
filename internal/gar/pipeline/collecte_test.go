package pipeline

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/archivetest"
	"annuaire/internal/gar/base"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/gar/platform"
)

const (
	differences = "[2D] Rapport intermédiaire du calcul des écarts"
	finalReport = "[2D] Rapport final d'import"
	partial     = "[2D] Erreurs dans l'import des données et rapport final d'import partiel"
	failure     = "[2D] Erreurs dans l'import des données : "
)

func (s *site) person(identifiant string) *base.Person {
	person, err := s.Base.Person(s.t.Context(), s.ident, identifiant)
	must(s.t, err)
	return person
}

func TestTheNewestArchiveOfEachDegreeIsImported(t *testing.T) {
	s := newSite(t, Options{})
	old := s.depositSample(folder.Entrant, 1, gartest.Sound("2D"))
	first := nameOf(t, ident, 2, archive.FirstDegree)
	archivetest.Complete(t, s.dir(folder.Entrant), first, gartest.B)
	newest := s.depositSample(folder.Entrant, 3, gartest.Sound("2D"))
	s.write(folder.Entrant, s.night(4).Archive(), "its checksum has yet to come")
	s.run(Collecte, "ignored:superseded", "success", "success")
	s.wantFiles(folder.Ignore, pair(old)...)
	s.wantFiles(folder.Succes, slices.Concat(pair(first.Archive()), pair(newest))...)
	s.wantFiles(folder.Entrant, s.night(4).Archive())
	s.wantFiles(folder.Erreur)
	texts := s.mails("[1D] Rapport intermédiaire", "[1D] Rapport final", differences, finalReport)
	wantText(t, texts[2], newest, "pas d'archive", "GAREtab : Ajout 2, Modification 0, Suppression 0")

	s.depositSample(folder.Entrant, 4, strings.Replace(gartest.Sound("2D"), "etab B;", "eleve e2 A;", 1))
	s.run(Collecte, "success")
	for _, text := range s.mails(differences, finalReport) {
		wantText(t, text, "Archive précédente : "+newest, "GAREtab : Ajout 0, Modification 0, Suppression 1", "GAREleve : Ajout 1, Modification 0, Suppression 0")
	}
}

func TestAPartialImportReportsWhatItLeftOut(t *testing.T) {
	s := newSite(t, Options{})
	file := s.depositSample(folder.Entrant, 1, gartest.Sound("2D")+"eleve e2 A; etab a nom=Second; membre A e2 NONE")
	s.run(Collecte, "partial")
	s.wantFiles(folder.SuccesPartiel, pair(file)...)
	rejected, ignored := "MEN014_GAR-ENT_RapportErreurs_20260901_010000_2D.tar.gz", "MEN014_GAR-ENT_RapportDonneesIgnorees_20260901_010000_2D.xml"
	s.wantFiles(folder.Erreur, rejected, ignored)
	texts := s.mails(differences, "[2D] Données ignorées", partial)
	wantText(t, texts[1], ignored, "Etab_0000.xml", "GAREtab")
	wantText(t, texts[2], rejected, "Groupe_0000.xml", "GARPersonGroupe", "NONE", "GAREleve : Ajout 2,", "GARPersonGroupe : Ajout 2,", "SUCCES_PARTIEL")
	if school, err := s.Base.School(t.Context(), "A"); err != nil || len(school.Nodes) != 1 || strings.Contains(school.Nodes[0], "Second") {
		t.Errorf("got %+v, %v", school, err)
	}
}

func TestASchoolBelongsToOneProject(t *testing.T) {
	s := newSite(t, Options{})
	other := s.neighbour("MEN029")
	s.depositSample(folder.Entrant, 1, "etab A")
	s.run(Collecte, "success")
	other.depositSample(folder.Entrant, 1, "etab A; etab B")
	other.run(Collecte, "partial")
	wantText(t, other.mails(differences, partial)[1], "autre projet", "GAREtab : Ajout 1,")
}

func TestEachRefusalOfTheCollecte(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, want, phase, says string
		kept                    folder.Name
		deposit                 func(*site) []string
	}{
		{"checksum", "checksum", "contrôle de conformité", "somme calculée", folder.Erreur, func(s *site) []string {
			file := s.depositComplete(folder.Entrant, 3)
			s.write(folder.Entrant, checksumOf(file), strings.Repeat("f", 32))
			return pair(file)
		}},
		{"two hours apart", "two-hours", "contrôle de conformité", "2 heures", folder.Erreur, func(s *site) []string {
			file := s.depositComplete(folder.Entrant, 3)
			s.age(folder.Entrant, checksumOf(file), 121*time.Minute)
			return pair(file)
		}},
		{"alone for two hours", "two-hours", "contrôle de conformité", "2 heures", folder.Erreur, func(s *site) []string {
			s.write(folder.Entrant, s.night(3).Archive(), "")
			s.age(folder.Entrant, s.night(3).Archive(), 119*time.Minute)
			s.run(Collecte)
			s.age(folder.Entrant, s.night(3).Archive(), 121*time.Minute)
			return []string{s.night(3).Archive()}
		}},
		{"archive's name", "name", "contrôle de conformité", "IGNORE", folder.Ignore, func(s *site) []string {
			return pair(s.deposit(folder.Entrant, s.night(3).AsDelta().Archive(), ""))
		}},
		{"files' names", "conformity", "contrôle de conformité", "20260901_010000_2D_Eleve_0000.xml", folder.Erreur, func(s *site) []string {
			return pair(s.deposit(folder.Entrant, s.night(3).Archive(), s.sound(s.night(1))))
		}},
		{"grammar", "conformity", "contrôle de conformité", "Eleve_0000.xml", folder.Erreur, func(s *site) []string {
			return pair(s.depositSample(folder.Entrant, 3, "etab A; eleve e1"))
		}},
		{"older than the last", "conformity", "contrôle de conformité", "20260902_010000", folder.Erreur, func(s *site) []string {
			return pair(s.depositComplete(folder.Entrant, 1))
		}},
		{"preliminary import", "preliminary", "import préliminaire", "Groupe_0000.xml", folder.Erreur, func(s *site) []string {
			return pair(s.depositSample(folder.Entrant, 3, "etab A; groupe A C1 CLASSE"))
		}},
		{"differences", "differences", "calcul des écarts", "lire sa base", folder.Erreur, func(s *site) []string {
			kept := readFile(s.t, s.Root.BaseFile())
			must(s.t, os.WriteFile(s.Root.BaseFile(), []byte("damaged"), 0o600))
			s.once("ended", func() { must(s.t, os.WriteFile(s.Root.BaseFile(), []byte(kept), 0o600)) })
			return pair(s.depositComplete(folder.Entrant, 3))
		}},
		{"integration", "integration", "intégration dans la base", "écrire sa base", folder.Erreur, func(s *site) []string {
			report := "MEN014_GAR-ENT_RapportErreurs_20260903_010000_2D.tar.gz"
			must(s.t, os.MkdirAll(s.dir(folder.Temp, ".treatment-2", "reports", report, "obstacle"), 0o700))
			return pair(s.depositSample(folder.Entrant, 3, "etab A; membre A e1 NONE"))
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t, Options{})
			imported := s.depositSample(folder.Entrant, 2, gartest.Sound("2D"))
			s.run(Collecte, "success")
			s.takeMail()

			files := c.deposit(s)
			s.run(Collecte, "rejected:"+c.want)
			s.wantFiles(folder.Entrant)
			if kept := gartest.Listing(t, s.dir(c.kept)); !slices.Equal(slices.DeleteFunc(kept, func(name string) bool { return strings.Contains(name, "_RapportErreurs_") }), files) {
				t.Errorf("%s holds %v, want %v", c.kept, kept, files)
			}
			wantText(t, s.mails(failure + c.phase)[0], files[len(files)-1], c.says, "n'ont pas changé")
			if held, err := s.Base.Holdings(t.Context()); err != nil || len(held) != 1 || held[0].Archive != imported || !s.person("e1").Present {
				t.Errorf("the base holds %+v, %v", held, err)
			}
			// Contract 8.4: the next archive needs nobody's help.
			s.depositComplete(folder.Entrant, 4)
			s.run(Collecte, "success")
		})
	}
}

func TestALateArchiveDoesNotDisplaceASoundOne(t *testing.T) {
	s := newSite(t, Options{})
	s.depositComplete(folder.Entrant, 1)
	s.age(folder.Entrant, s.depositComplete(folder.Entrant, 2), 3*time.Hour)
	s.run(Collecte, "success", "rejected:two-hours")
}

func TestTheAnalyserReportsAndKeepsNothing(t *testing.T) {
	s := newSite(t, Options{})
	s.depositSample(folder.Analyseur, 1, gartest.Sound("2D"))
	s.depositSample(folder.Analyseur, 2, gartest.Sound("2D")+"membre A e1 NONE")
	s.write(folder.Analyseur, "export.zip", "PK")
	s.run(Collecte, "success", "partial", "rejected:conformity")
	texts := s.mails("[2D] Compte rendu d'analyse : aucune anomalie", "[2D] Compte rendu d'analyse : l'import serait partiel", " Compte rendu d'analyse : archive refusée")
	wantText(t, texts[1], "GARPersonGroupe", "NONE", "détruite")
	for _, top := range folder.All() {
		s.wantFiles(top)
	}
	if _, err := os.Stat(s.Root.BaseFile()); !isAbsent(err) {
		t.Errorf("the base was touched: %v", err)
	}
}

const (
	mappingFile = "MENGEN_GAR-ENT_Transfert_20260903_010000.csv"
	mapping     = "GarPersonIdentifiant source;code projet ENT source;nouveau GarPersonIdentifiant cible;code projet ENT cible\r\ne1;A0;new-e1;MENGEN\r\n"
)

// leaveENT has the pupil e1 come to the project A0 and leave it, and returns their opaque identifier.
func (s *site) leaveENT() string {
	ent := s.neighbour("A0")
	ent.depositSample(folder.Entrant, 1, "etab Z; eleve e1 Z")
	ent.run(Collecte, "success")
	opaque := ent.person("e1").OpaqueID
	ent.depositSample(folder.Entrant, 2, "etab Z")
	ent.run(Collecte, "success")
	return opaque
}

func TestAMappingFileCarriesAnOpaqueIdentifierToAnAcademie(t *testing.T) {
	s := newSite(t, Options{})
	opaque, technical := s.leaveENT(), s.neighbour(platform.MigrationProject)
	s.write(folder.MigrationIDO, mappingFile, mapping)
	s.run(Collecte)

	technical.write(folder.MigrationIDO, "transfert.csv", mapping)
	technical.write(folder.MigrationIDO, mappingFile, strings.ReplaceAll(mapping, "\r", ""))
	technical.run(Collecte, "rejected:FORMAT_INCORRECT", "rejected:NOM_INCORRECT")
	technical.wantFiles(folder.Erreur, mappingFile, "transfert.csv")
	technical.mails(" Fichier de correspondance rejeté : FORMAT_INCORRECT", " Fichier de correspondance rejeté : NOM_INCORRECT")

	technical.write(folder.MigrationIDO, mappingFile, mapping+"nobody;A0;new-e2;MENGEN\r\n")
	s.depositSample(folder.Entrant, 1, "etab A; eleve new-e1 A")
	_, err := s.DoAll(t.Context(), []string{ident, platform.MigrationProject}, Collecte)
	must(t, err)
	technical.wantFiles(folder.SuccesPartiel, mappingFile)
	wantText(t, technical.mails(" Migration")[0], "Utilisateurs migrés : 1", "Lignes écartées : 1")
	if got := s.person("new-e1"); !got.Present || got.OpaqueID != opaque {
		t.Errorf("got %+v, want %s", got, opaque)
	}
}

// Contract 8.8 checks the naming first.
func TestTheAnalyserRefusesANameThatTheCollecteWouldIgnore(t *testing.T) {
	s := newSite(t, Options{})
	foreign := nameOf(t, "MEN029", 1, archive.SecondDegree)
	s.write(folder.Analyseur, foreign.Archive(), s.sound(foreign))
	s.write(folder.Analyseur, "essai.tar.gz", readFile(t, gartest.WriteSample(s.night(1).Archive(), "etab A; membre A e1 NONE").Pack(t)))
	s.run(Collecte, "rejected:name", "rejected:name")
	texts := s.mails("[2D] Compte rendu d'analyse : archive refusée", " Compte rendu d'analyse : archive refusée")
	wantText(t, texts[0], "nom attendu : MEN014_GAR-ENT_Complet_")
	wantText(t, texts[1], "nom attendu", "GARPersonGroupe")
}
