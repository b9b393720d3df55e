package pipeline

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/clamd"
	"annuaire/internal/clamd/clamdtest"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/archivetest"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/gar/model"
)

func named(file string) func(*site) string {
	return func(s *site) string { return s.deposit(folder.EntrantPC, file, s.sound(s.night(3))) }
}

func packed(isDelta bool, edit func(name archive.Name, files map[string][]byte)) func(*site) string {
	return func(s *site) string {
		name, files := s.night(3), map[string][]byte{}
		if isDelta {
			name, files = name.AsDelta(), archivetest.DeltaFiles(name, uai, archivetest.OfPupil(delta.Add, "e3"))
		}
		edit(name, files)
		archivetest.Pack(s.t, s.dir(folder.EntrantPC), name, files)
		return name.Archive()
	}
}

func manyFiles(_ archive.Name, files map[string][]byte) {
	for i := range 21 {
		files[fmt.Sprint(i)] = nil
	}
}

// obstructed puts a folder where the file of day 3 should go.
func obstructed(top folder.Name, file func(archive.Name) string) func(*site) string {
	return func(s *site) string {
		obstacle := s.dir(top, file(s.night(3)))
		must(s.t, os.Mkdir(obstacle, 0o700))
		s.once("ended", func() { must(s.t, os.Remove(obstacle)) })
		return s.depositDelta(3, archivetest.OfPupil(delta.Delete, "e9"))
	}
}

// Each follows a first complete archive, that of day 2.
var rejections = []struct {
	section, name, want, subject, says string
	deposit                            func(*site) string
	isGone                             bool
}{
	{section: "5.5.3", name: "wrong checksum", want: "rejected:checksum", says: "somme calculée", deposit: func(s *site) string {
		file := s.depositComplete(folder.EntrantPC, 3)
		s.write(folder.EntrantPC, checksumOf(file), strings.Repeat("0", 32))
		return file
	}},
	{section: "5.5.3", name: "empty checksum", want: "rejected:checksum", says: "32 chiffres", deposit: func(s *site) string {
		file := s.depositDelta(3)
		s.write(folder.EntrantPC, checksumOf(file), "")
		return file
	}},
	{section: "5.5.3", name: "no such date", want: "rejected:timestamp-invalid", says: "date valide", deposit: named("MEN014_GAR-ENT_Complet_20260931_010000_2D.tar.gz")},
	{section: "5.5.3", name: "earlier timestamp", want: "rejected:timestamp-old", says: "Complet_20260902_010000", deposit: func(s *site) string { return s.depositDelta(1) }},
	{section: "5.5.3", name: "same timestamp", want: "rejected:timestamp-old", says: "postérieur", deposit: func(s *site) string { return s.depositComplete(folder.EntrantPC, 2) }},
	{section: "5.5.3", name: "other project", want: "rejected:project", says: "supprimés", isGone: true, deposit: named("MEN029_GAR-ENT_Complet_20260901_010000_2D.tar.gz")},
	{section: "5.5.3", name: "no type", want: "rejected:type", says: "« GAR-ENT_Complet » ou « GAR_Delta »", deposit: named("MEN014_GAR_20260903_010000_2D.tar.gz")},
	{section: "5.3.1", name: "more in the name", want: "rejected:name", says: "convention", deposit: named("MEN014_GAR-ENT_Complet_20260903_010000_bis\n_2D.tar.gz")},

	{section: "limits", name: "file count", want: "rejected:limit", says: "20", deposit: packed(false, manyFiles)},
	{section: "limits", name: "file count of a delta", want: "rejected:limit", says: "20", deposit: packed(true, manyFiles)},
	{section: "limits", name: "expansion", want: "rejected:limit", says: "limite", deposit: packed(false, func(_ archive.Name, files map[string][]byte) {
		files["zeros.xml"] = make([]byte, 2<<20)
	})},
	{section: "limits", name: "size", want: "rejected:limit", says: "4 Gio", deposit: func(s *site) string {
		file := s.depositComplete(folder.EntrantPC, 3)
		must(s.t, os.Truncate(s.dir(folder.EntrantPC, file), MaxDepositBytes+1))
		return file
	}},
	{section: "limits", name: "path", want: "rejected:odd-path", says: "../outside.xml", deposit: packed(true, func(_ archive.Name, files map[string][]byte) {
		files["../outside.xml"] = nil
	})},
	{section: "limits", name: "cut complete archive", want: "rejected:unreadable", says: "tar.gz", deposit: func(s *site) string {
		return s.deposit(folder.EntrantPC, s.night(3).Archive(), s.sound(s.night(3))[:500])
	}},

	{section: "5.5.4", name: "ENTRANT", want: "blocking:move-entrant", subject: "Dépôt impossible dans le répertoire ENTRANT", says: "cause technique : file exists", deposit: obstructed(folder.Entrant, archive.Name.Checksum)},
	{section: "5.5.4", name: "REFERENCE_PC", want: "blocking:move-reference", subject: "Dépôt impossible dans le répertoire REFERENCE_PC", says: "pas transmise", deposit: obstructed(folder.ReferencePC, archive.Name.Archive)},
	{section: "7.3.2", name: "SUCCES_PC", want: "blocking:move-succes", subject: "Sauvegarde impossible", says: "SUCCES_PC", deposit: obstructed(folder.SuccesPC, func(name archive.Name) string { return name.AsDelta().Checksum() })},

	{section: "7.5.2", name: "reference removed", want: "blocking:reference-missing", subject: "Archive de référence introuvable", says: "Complet_20260902_010000", deposit: func(s *site) string {
		must(s.t, os.Remove(s.dir(folder.ReferencePC, s.night(2).Archive())))
		return s.depositDelta(3)
	}},
	{section: "7.5.2", name: "delta removed", want: "blocking:delta-missing", subject: "Archive Delta introuvable", says: "Complet_20260902_010000", isGone: true, deposit: func(s *site) string {
		s.once("begun", func() { must(s.t, emptyFolder(s.dir(folder.EntrantPC))) })
		return s.depositDelta(3)
	}},
	{section: "7.5.3", name: "reference replaced", want: "blocking:reference-unreadable", subject: "Décompression impossible de l'archive de référence", says: "Complet_20260902_010000", deposit: func(s *site) string {
		s.deposit(folder.ReferencePC, s.night(2).Archive(), readFile(s.t, archivetest.Complete(s.t, s.t.TempDir(), s.night(2), gartest.B)))
		return s.depositDelta(3)
	}},
	{section: "7.5.3", name: "delta unreadable", want: "blocking:delta-unreadable", subject: "Décompression impossible de l'archive Delta", says: "tar.gz", deposit: func(s *site) string {
		return s.deposit(folder.EntrantPC, s.night(3).AsDelta().Archive(), "not compressed")
	}},
	{section: "7.5.4", name: "kind of file missing", want: "rejected:delta-conformity", subject: "Données non conformes", says: "Classe", deposit: packed(true, func(name archive.Name, files map[string][]byte) {
		delete(files, name.Member(delta.KindClasse, 0))
	})},
	{section: "7.5.4", name: "file misnamed", want: "rejected:delta-conformity", subject: "Données non conformes", says: "notes.txt", deposit: packed(true, func(_ archive.Name, files map[string][]byte) {
		files["notes.txt"] = nil
	})},
	{section: "7.5.4", name: "grammar", want: "rejected:delta-conformity", subject: "Données non conformes", says: "Eleve_0000.xml", deposit: packed(true, func(name archive.Name, files map[string][]byte) {
		member := name.Member(delta.KindEleve, 0)
		files[member] = bytes.ReplaceAll(files[member], []byte("addRequest"), []byte("request"))
	})},
	{section: "7.5.5", name: "identifier of someone else", want: "rejected:merge-rules", subject: "Fusion impossible", says: "Complet_20260902_010000", deposit: func(s *site) string {
		return s.depositDelta(3, archivetest.OfPupil(delta.Add, "e3", func(pupil *model.Eleve) { pupil.Identifiant = archivetest.Identifiant(uai, "e1") }))
	}},
	{section: "7.5.6", name: "result cannot be written", want: "blocking:compression", subject: "Compression impossible", says: "Complet_20260902_010000", deposit: func(s *site) string {
		s.once("merging", func() {
			out := s.dir(folder.TempPC, ".treatment-2", "reference")
			must(s.t, os.Remove(out))
			must(s.t, os.WriteFile(out, nil, 0o600))
		})
		return s.depositDelta(3)
	}},
}

func TestEachRejectionOfThePrecollecte(t *testing.T) {
	t.Parallel()
	for _, c := range rejections {
		t.Run(c.section+" "+c.name, func(t *testing.T) {
			s := newSite(t, Options{Limits: archive.Limits{Files: 20, TotalBytes: 1 << 20}})
			s.start()
			file := c.deposit(s)
			references := slices.DeleteFunc(gartest.Listing(t, s.dir(folder.ReferencePC)), func(name string) bool { return name == s.night(3).Archive() })
			s.run(Precollecte, c.want)
			s.wantRejected(file, c.isGone)
			s.wantFiles(folder.ReferencePC, references...)
			if c.subject == "" {
				c.subject = "Archive rejetée au contrôle de conformité"
			}
			text := s.mails("[2D] Archive", "[2D] "+c.subject)[1]
			wantText(t, text, strings.ReplaceAll(file, "\n", "?"), "Traitement : 2", "Degré : 2D", c.says)

			s.depositComplete(folder.EntrantPC, 4)
			if strings.HasPrefix(c.want, "blocking") {
				wantText(t, text, "sont interrompus")
				s.run(Precollecte, "blocking:blocked")
			} else {
				wantText(t, text, "ne sont pas interrompus")
				s.run(Precollecte, "success")
			}
		})
	}
}

func (s *site) wantRejected(file string, isGone bool) {
	s.t.Helper()
	if isGone {
		s.wantFiles(folder.ErreurPC)
	} else {
		s.wantFiles(folder.ErreurPC, pair(file)...)
	}
	for _, top := range []folder.Name{folder.EntrantPC, folder.Entrant, folder.SuccesPC} {
		s.wantFiles(top)
	}
	if reference := s.series().Reference; reference != s.night(2) {
		s.t.Errorf("the reference is %s", reference.Archive())
	}
}

func TestAReferenceWhoseXMLIsUnusableBlocksTheDelta(t *testing.T) {
	s := newSite(t, Options{})
	archivetest.Pack(t, s.dir(folder.EntrantPC), s.night(1), map[string][]byte{s.night(1).Member("Eleve", 0): []byte("<cut")})
	s.depositDelta(2)
	s.run(Precollecte, "success", "blocking:reference-unreadable")
}

func TestTheAntivirus(t *testing.T) {
	t.Parallel()
	scanner, err := clamd.New(clamdtest.Start(t).Address)
	must(t, err)
	infected := packed(false, func(_ archive.Name, files map[string][]byte) { files["a.xml"] = []byte(clamdtest.Infected) })

	for name, deposit := range map[string]func(*site) string{"inside the archive": infected, "in the checksum file": func(s *site) string {
		file := s.depositComplete(folder.EntrantPC, 3)
		s.write(folder.EntrantPC, checksumOf(file), s.read(folder.EntrantPC, checksumOf(file))+" "+clamdtest.Infected)
		return file
	}} {
		t.Run("5.5.3 "+name, func(t *testing.T) {
			s := newSite(t, Options{Antivirus: scanner})
			s.start()
			file := deposit(s)
			s.run(Precollecte, "rejected:virus")
			s.wantRejected(file, true)
			wantText(t, s.mails("[2D] Archive", "[2D] Archive rejetée")[1], file, clamdtest.Signature, "supprimés", "ne sont pas interrompus")
			s.depositDelta(4)
			s.run(Precollecte, "success")
		})
	}
	t.Run("8.5.2 in the collection", func(t *testing.T) {
		s := newSite(t, Options{Antivirus: scanner})
		file := s.deposit(folder.Entrant, s.night(1).Archive(), clamdtest.Infected)
		s.write(folder.Analyseur, file, clamdtest.Infected)
		s.run(Collecte, "rejected:virus", "rejected:virus")
		s.wantFiles(folder.Entrant)
		s.wantFiles(folder.Erreur)
		s.wantFiles(folder.Analyseur)
		for _, text := range s.mails("[2D] Erreurs dans l'import", "[2D] Compte rendu d'analyse : archive refusée") {
			wantText(t, text, file, "antivirus", "supprimés")
		}
	})
	t.Run("too large to scan", func(t *testing.T) {
		s := newSite(t, Options{Antivirus: scanner})
		file := s.deposit(folder.EntrantPC, s.night(1).Archive(), strings.Repeat("x", 2*clamdtest.StreamMaxLength))
		s.run(Precollecte, "rejected:too-large-to-scan")
		s.wantFiles(folder.ErreurPC, pair(file)...)
	})
	t.Run("down", func(t *testing.T) {
		absent, err := clamd.New(t.TempDir() + "/clamd.socket")
		must(t, err)
		s := newSite(t, Options{Antivirus: absent})
		file := s.depositComplete(folder.EntrantPC, 1)
		if _, err := s.Do(t.Context(), ident, Precollecte, Collecte); err == nil {
			t.Fatal("an archive went through unscanned")
		}
		s.wantFiles(folder.EncoursPC, pair(file)...)
		s.options.Antivirus = scanner
		s.run(Precollecte, "success")
		s.mails("[2D] Archive Complète reçue", "[2D] Succès")
	})
}
