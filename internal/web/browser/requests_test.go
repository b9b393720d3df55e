package browser

import (
	"testing"
	"time"

	"annuaire/internal/web/browsertest"
	"annuaire/internal/web/webtest"
)

func TestACorrectionIsApprovedInTwoStepsAndAnotherEscalated(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	b := browsertest.Start(t, w)
	b.As(w.Cast.Admin, "/gestion/circuits")
	b.Inspect("circuits")
	b.Press("Correction de ma fiche")
	b.Press("Ajouter une étape")
	b.Toggle("Une personne")
	b.Press("Enregistrer")
	b.Fill("Nom de l’étape", "Vérification par le secrétariat")
	b.Press("Enregistrer")
	b.Inspect("circuit-step-errors")
	b.Choose("Place dans le circuit", "En premier")
	b.Fill("Nom du valideur", w.Secretary.Name)
	b.Fill("Délai", "3")
	b.Press("Enregistrer")
	b.Press("Ajouter un champ à l’étape Vérification")
	b.Fill("Libellé", "Pièce présentée")
	b.Toggle("Réponse obligatoire")
	b.Press("Enregistrer")
	b.Shows(w.Secretary.Name, "Pièce présentée")
	b.Inspect("circuit")

	ask := func(interest string) {
		b.Fill("Centres d’intérêt", interest)
		b.Press("Envoyer la demande")
		b.Shows("Votre demande est envoyée")
	}
	approve := func(who webtest.Persona, proof string) {
		b.As(who, "/demandes/a-traiter")
		b.Press("Correction de ma fiche")
		if b.Toggle("Valider"); proof != "" {
			b.Fill("Pièce présentée", proof)
		}
		b.Press("Enregistrer ma décision")
	}
	b.As(w.Pupil, "/demandes")
	b.Inspect("requests-empty")
	b.Press("Correction de ma fiche")
	b.Inspect("request-correction")
	b.Fill("Prénom", "Camille-Anne")
	ask("Astronomie")
	approve(w.Secretary, "Carnet de liaison")
	approve(w.Head, "")
	b.Shows("la fiche est mise à jour", "corrigé à la source")
	b.Inspect("request-approved")
	if found := w.All("(&(entryUUID=" + w.Pupil.ID + ")(ENTPersonCentresInteret=Astronomie))"); len(found) != 1 {
		t.Error("the correction is not made")
	}

	b.As(w.Pupil, "/demandes/nouvelle/correction")
	ask("Escalade")
	w.Advance(4 * 24 * time.Hour)
	w.DoDuties()
	b.As(w.Cast.Admin, "/demandes/a-traiter")
	b.Shows("Dépassée")
	b.Inspect("requests-inbox")
	b.Press("Correction de ma fiche")
	b.Toggle("Valider")
	b.Press("Enregistrer ma décision")
	b.Shows("délai dépassé")
	b.Inspect("request-decision-errors")
	b.Fill("Pièce présentée", "Aucune")
	b.Press("Enregistrer ma décision")
	b.Shows("validée par Administrateur")
}

func TestACircuitIsDefinedAndAStrangerRegisters(t *testing.T) {
	t.Parallel()
	w := webtest.New(t)
	b := browsertest.Start(t, w)
	b.As(w.Cast.Admin, "/gestion/circuits/nouveau")
	b.Fill("Nom", "Prêt d’un ordinateur")
	b.Press("Créer le circuit")
	b.Inspect("circuit-empty")
	b.Press("Ajouter une étape")
	b.Fill("Nom de l’étape", "Accord de la direction")
	b.Press("Enregistrer")
	b.Press("Ajouter une étape")
	b.Fill("Nom de l’étape", "Avis d’un enseignant")
	b.Choose("Place dans le circuit", "En même temps")
	b.Toggle("Un groupe ou un profil, dans")
	b.Fill("Nom du valideur", "Enseignants")
	b.Press("Enregistrer")
	b.Shows("En parallèle", "Enseignants, dans l’établissement")
	b.Inspect("circuit-parallel")

	b.As(w.Cast.Admin, "/gestion/circuits/inscription/modifier")
	b.Toggle("Ouvrir le circuit")
	b.Inspect("circuit-settings")
	b.Press("Enregistrer")
	b.Press("Se déconnecter")
	b.Press("Demander un compte")
	b.Fill("Prénom", "Zoé")
	b.Fill("Nom", "Vasseur")
	b.Fill("Adresse électronique", "zoe@example.org")
	b.Choose("Établissement", w.School.Name)
	b.Toggle("Intervenant extérieur")
	b.Press("Envoyer")
	b.Inspect("registration-errors")
	b.Fill("Motif", "Atelier de théâtre du jeudi")
	b.Press("Envoyer")
	b.Shows("Demande envoyée")
	b.Inspect("registration-sent")
	b.As(w.Head, "/demandes/a-traiter")
	b.Press("Inscription")
	b.Toggle("Valider")
	b.Toggle("L’afficher")
	b.Press("Enregistrer ma décision")
	b.Shows("zoe.vasseur")
	b.Inspect("registration-code")
}
