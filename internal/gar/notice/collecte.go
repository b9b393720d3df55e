package notice

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/base"
	"annuaire/internal/gar/folder"
)

const (
	importFailed      = "Erreurs dans l'import des données"
	refusedByAnalyser = "Compte rendu d'analyse : archive refusée"
	unchanged         = "Les données du GAR n'ont pas changé. Une nouvelle archive peut être déposée sans autre démarche."
)

// NotCollected follows contract 8.5.2, for a deposit that was not opened.
func NotCollected(r Rejection, kept folder.Name) Notice {
	return compose(collecte, importFailed+" : contrôle de conformité", append(r.paragraphs(kept), unchanged)...)
}

var phases = map[base.Phase]string{
	base.Conformity:  "contrôle de conformité",
	base.Preliminary: "import préliminaire",
	base.Differences: "calcul des écarts",
	base.Integration: "intégration dans la base",
}

// Imported returns the notifications of contract 8.5, in the order of the work.
func Imported(o *base.Outcome) []Notice {
	previous := "Archive précédente : " + cmp.Or(o.Previous, "pas d'archive")
	if o.Status == base.Refused {
		module := collecte
		if o.FailedAt == base.Integration {
			module = importer
		}
		return []Notice{compose(module, importFailed+" : "+phases[o.FailedAt], refusal(o),
			"Le dépôt a été déplacé dans le répertoire ERREUR.", unchanged)}
	}
	notices := []Notice{compose(collecte, "Rapport intermédiaire du calcul des écarts",
		"Le contrôle de conformité et l'import préliminaire ont réussi.", previous, counts("Écarts :", o.Differences))}
	if o.Ignored.Count > 0 {
		notices = append(notices, compose(collecte, "Données ignorées pendant l'import",
			"Un élément est ignoré quand sa clé est vide, ou qu'un autre l'a déjà.", elements("Éléments ignorés", o.Ignored)))
	}
	kept := folder.Succes
	if o.Status == base.Partial {
		kept = folder.SuccesPartiel
	}
	fate, integrated := fmt.Sprintf("L'archive est dans le répertoire %s.", kept), counts("Données intégrées :", o.Integrated)
	if o.Rejected.Count == 0 {
		return append(notices, compose(importer, "Rapport final d'import", "Les écarts ont été intégrés.", previous, integrated, fate))
	}
	return append(notices, compose(importer, importFailed+" et rapport final d'import partiel",
		"Les données cohérentes ont été intégrées. Un élément rejeté garde sa valeur précédente.",
		previous, integrated, elements("Éléments rejetés", o.Rejected), fate))
}

func refusal(o *base.Outcome) string {
	return fmt.Sprintf("L'archive est refusée à l'étape « %s ».\n\n%s", phases[o.FailedAt], elements("Anomalies", o.Rejected))
}

// Examined is the analyser's report (contract 8.8.3).
func Examined(o *base.Outcome) Notice {
	const destroyed = "L'archive a été détruite, et rien n'a été importé."
	if o.Status == base.Refused {
		return compose(analyser, refusedByAnalyser, refusal(o), destroyed)
	}
	verdict := "aucune anomalie"
	if o.Rejected.Count+o.Ignored.Count > 0 {
		verdict = "l'import serait partiel"
	}
	return compose(analyser, "Compte rendu d'analyse : "+verdict, counts("Données qui seraient intégrées à une base vide :", o.Integrated),
		elements("Éléments rejetés", o.Rejected), elements("Éléments ignorés", o.Ignored), destroyed)
}

// ExaminedMisnamed is Examined, for an archive whose name alone would keep it out of the collection.
func ExaminedMisnamed(r Rejection, o *base.Outcome) Notice {
	return compose(analyser, refusedByAnalyser, append([]string{faults[r.Cause].explanation, list("Détail :", r.Details, 0),
		"Son contenu a tout de même été analysé."}, Examined(o).paragraphs...)...)
}

// NotExamined is for a deposit that the analyser did not open.
func NotExamined(r Rejection) Notice {
	return compose(analyser, refusedByAnalyser, faults[r.Cause].explanation, list("Détail :", r.Details, 0), "Les fichiers déposés ont été supprimés.")
}

// NotMigrated is for a mapping file that was not opened.
func NotMigrated(r Rejection) Notice {
	return compose(importer, "Fichier de correspondance rejeté", r.paragraphs(folder.Erreur)...)
}

// Migrated reports on a mapping file (contract 8.2.3).
func Migrated(m *base.Migration, kept folder.Name) Notice {
	fate := fmt.Sprintf("Le fichier est dans le répertoire %s.", kept)
	if m.Cause != "" {
		return compose(importer, "Fichier de correspondance rejeté : "+m.Cause, "Cause : "+m.Cause, plain(m.Detail), fate)
	}
	return compose(importer, "Migration d'identifiants opaques",
		fmt.Sprintf("Utilisateurs migrés : %d\nLignes écartées : %d", m.Migrated, m.SkippedCount),
		list("Détail :", m.Skipped, m.SkippedCount-len(m.Skipped)), fate)
}

// Purged gives the project and the date, as table 6 of the contract asks.
func Purged(ident string, date time.Time, purged base.Purged) Notice {
	return compose(purge, "Purge des données du projet",
		fmt.Sprintf("Les données du projet %s ont été purgées le %s, avec ses archives.", ident, date.Format("02/01/2006")),
		fmt.Sprintf("Établissements : %d\nÉlèves : %d\nPersonnels : %d", purged.Schools, purged.Pupils, purged.Staff),
		"Les imports doivent reprendre par une archive complète dans chaque degré.")
}

// counts has the layout of contract 8.5.1, which operators' scripts may read.
func counts(title string, lines []analyse.Count) string {
	for _, c := range lines {
		title += fmt.Sprintf("\n%s : Ajout %d, Modification %d, Suppression %d", c.Name, c.Added, c.Modified, c.Deleted)
	}
	return title
}

// elements is a table, as contract 8.5.4 asks.
func elements(title string, e base.Elements) string {
	if e.Count == 0 {
		return ""
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s : %d", title, e.Count)
	if len(e.First) < e.Count {
		fmt.Fprintf(&text, ", dont voici les %d premiers", len(e.First))
	}
	table := tabwriter.NewWriter(&text, 0, 0, 1, ' ', 0)
	fmt.Fprint(table, "\nFichier\t| Ligne\t| Balise\t| Opération\t| Contrôle\t| Erreur")
	for _, row := range e.First {
		fmt.Fprintf(table, "\n%s\t| %d\t| %s\t| %s\t| %s\t| %s", plain(row.File), row.Line, plain(row.Tag), row.Operation, row.Check, plain(row.Message))
	}
	_ = table.Flush() // a Builder takes everything
	if e.Report != "" {
		fmt.Fprintf(&text, "\nListe complète, dans le répertoire ERREUR : %s", e.Report)
	}
	return text.String()
}
