package notice

import (
	"fmt"
	"time"

	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/folder"
)

// Received follows contract 5.5.2. kind is "Complète", "Delta" or "".
func Received(kind string) Notice {
	subject := "Archive reçue"
	if kind != "" {
		subject = "Archive " + kind + " reçue"
	}
	return compose(precollecte, subject,
		"L'archive et son fichier MD5 sont arrivés. La Pré-collecte va les contrôler, et un autre message en donnera le résultat.")
}

// Rejection says why a deposit is turned down.
type Rejection struct {
	Cause Cause
	// Reference is the current one, when it has a part in the matter.
	Reference string
	// Details are listed, and Unlisted counts those that were left out.
	Details  []string
	Unlisted int
}

func (r Rejection) paragraphs(kept folder.Name) []string {
	fate, reference := fmt.Sprintf("Le dépôt a été déplacé dans le répertoire %s.", kept), ""
	if r.Cause.Deletes() {
		fate = "Les fichiers déposés ont été supprimés."
	} else if r.Cause == Withdrawn || r.Cause == DeltaMissing {
		fate = ""
	}
	if r.Reference != "" {
		reference = "Archive de référence : " + r.Reference
	}
	return []string{faults[r.Cause].explanation, reference, list("Détail :", r.Details, r.Unlisted), fate}
}

// Rejected follows contract 5.5.3, 5.5.4 and 7.5.
func Rejected(r Rejection, isBlocked bool) Notice {
	sequel := "Les traitements ne sont pas interrompus : votre prochaine archive sera examinée."
	if isBlocked {
		sequel = "Les traitements sont interrompus pour ce degré : toute archive sera rejetée jusqu'à leur déblocage par le gestionnaire de la plateforme."
	}
	return compose(precollecte, faults[r.Cause].subject, append(r.paragraphs(folder.ErreurPC), sequel)...)
}

// Merged is what a delta did to the previous reference.
type Merged struct {
	Previous     string
	Counts       delta.MergeCounts
	SideArchives []string
	// Detached and Repeated are those of merge.Result.
	Detached, Repeated int
}

// Forwarded follows contract 5.5.5. merged is nil for a complete archive.
func Forwarded(reference string, merged *Merged) Notice {
	n := compose(precollecte, "Succès : archive transmise à la collecte",
		fmt.Sprintf("La nouvelle archive de référence, %s, est dans le répertoire ENTRANT, où la collecte la prendra.", reference))
	if merged == nil {
		return n
	}
	var adapted, ignored []string
	for _, people := range []struct {
		of string
		delta.PeopleMerge
	}{{"d'élèves", merged.Counts.Eleves}, {"de personnels", merged.Counts.Personnels}} {
		adapted = append(adapted,
			fmt.Sprintf("Créations %s : %d, dont %d traitées comme des modifications", people.of, people.Adds, people.AddsAsModifies),
			fmt.Sprintf("Modifications %s : %d, dont %d traitées comme des créations", people.of, people.Modifies, people.ModifiesAsAdds))
		ignored = append(ignored, fmt.Sprintf("Suppressions %s : %d, dont %d ignorées", people.of, people.Deletes, people.DeletesIgnored))
		if people.Ambiguous > 0 {
			ignored = append(ignored, fmt.Sprintf("Demandes %s dont l'identifiant désigne plusieurs personnes : %d", people.of, people.Ambiguous))
		}
	}
	n.paragraphs = append(n.paragraphs, fmt.Sprintf("Elle résulte de la fusion du delta avec %s.", merged.Previous),
		list("Demandes adaptées :", adapted, 0), list("Demandes ignorées :", ignored, 0),
		list("Ces demandes sont reprises dans le répertoire ERREUR_PC :", merged.SideArchives, 0))
	if merged.Detached > 0 {
		n.paragraphs = append(n.paragraphs, fmt.Sprintf("Personnes absentes du delta qui perdent un lien vers un élément supprimé : %d", merged.Detached))
	}
	if merged.Repeated > 0 {
		n.paragraphs = append(n.paragraphs, fmt.Sprintf("Éléments en double retirés de la référence : %d", merged.Repeated))
	}
	return n
}

// Expired follows contract 5.5.6.
func Expired(files []string, retention time.Duration) Notice {
	return compose(precollecte, "Purge : des fichiers ont été supprimés",
		fmt.Sprintf("Le serveur conserve les fichiers %d jours. Ce délai vaut aussi pour une archive qui attend son fichier MD5, et pour un fichier MD5 qui attend son archive.", retention/(24*time.Hour)),
		list("Fichiers supprimés :", files, 0),
		"Cette purge n'interrompt pas les traitements.")
}

// Unblocked answers the notification that announced the block.
func Unblocked() Notice {
	return compose(precollecte, "Les traitements sont débloqués",
		"Vos archives sont de nouveau examinées. Celles qui ont été rejetées ne sont pas reprises : envoyez une archive complète, ou déposez-les de nouveau dans l'ordre.")
}
