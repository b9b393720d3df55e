package manage

import (
	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

// deletion is the session's last, which its author may still take back.
type deletion struct {
	id, name, back string
	sequence       uint64
}

var deletions = site.Slot[deletion]("manage.deletion")

var kindNames = map[directory.Kind]string{
	directory.KindPerson: "Personne", directory.KindStructure: "Structure", directory.KindGroup: "Groupe",
	directory.KindProfile: "Profil", directory.KindRole: "Rôle", directory.KindApplication: "Application",
}

func deleteRecord(v *site.Visit, s *subject) error {
	if !s.Deletes {
		return site.ErrForbidden
	} else if s.Kept != nil {
		return s.Kept
	}
	fallout, err := v.Directory.FalloutOf(v.Actor, s.ID)
	if err != nil {
		return err
	}
	view := confirmation{
		Text: "La fiche «\u00a0" + s.Name() + "\u00a0» sera supprimée. Avec elle disparaissent\u00a0:", Items: wordFallout(s, fallout), Form: s.newForm("Supprimer la fiche"),
		Note: "Vous pourrez la rétablir juste après, mais sans ses mots de passe, ses délégations ni ses jetons.",
	}
	return confirm(v, s.frame("Supprimer la fiche", ""), view, func() error {
		if _, err := v.Directory.Delete(v.Context(), v.Actor, s.Entry.DN, s.unchanged()); err != nil {
			return err
		}
		done := deletion{id: s.ID, name: s.Name(), back: "/"}
		if crumbs := s.listCrumbs(); crumbs != nil {
			done.back = crumbs[0].Href
		}
		// The record has gone even if the log cannot say in which change.
		if done.sequence, _ = v.Directory.OwnDeletion(v.Actor, s.Entry.DN); done.sequence == 0 {
			return v.Redirect(done.back, "La fiche est supprimée.")
		}
		deletions.Set(v.Session, done)
		return v.Redirect(s.path("/retablir"), "")
	})
}

func wordFallout(s *subject, fallout directory.Fallout) (items []site.Link) {
	add := func(holds bool, text string) {
		if holds {
			items = append(items, site.Link{Text: text})
		}
	}
	add(true, "ses informations, et sa place dans les groupes")
	add(s.isPerson(), "son compte et ses délégations\u00a0; son identifiant ne sera donné à personne d’autre")
	add(s.Kind == directory.KindApplication, "son mot de passe et ses jetons d’accès")
	add(fallout.Members > 0, "les droits qu’elle donne à "+site.Count(fallout.Members, "membre, dont la fiche reste", "membres, dont les fiches restent"))
	add(fallout.Referrers > 0, "sa mention dans "+site.Count(fallout.Referrers, "autre fiche", "autres fiches"))
	for _, each := range fallout.Deleted {
		item := site.LinkTo(each)
		item.Note = kindNames[each.Kind]
		items = append(items, item)
	}
	more := fallout.DeletedCount - len(fallout.Deleted)
	add(more > 0, site.Count(more, "autre fiche qui en dépend", "autres fiches qui en dépendent"))
	return items
}

type deletedView struct {
	Name, Back string
	Form       *site.Form
}

var deletedPage = site.NewPage[deletedView](files, "deleted")

func restoreRecord(v *site.Visit) error {
	done := deletions.Get(v.Session)
	if done.id != v.R.PathValue("id") {
		return site.ErrNotFound
	}
	form := v.NewForm("", "Rétablir la fiche")
	return serve(v, deletedPage, site.Frame{Title: "Fiche supprimée"}, deletedView{done.name, done.back, form}, form, func() error {
		if _, err := v.Directory.Undo(v.Context(), v.Actor, done.sequence); err != nil {
			return err
		}
		deletions.Take(v.Session)
		s, err := openSubject(v, directory.KindEntry, done.id)
		if err != nil {
			return err
		}
		return v.Redirect(s.home(), "La fiche est rétablie. Si elle avait un mot de passe ou des délégations, redonnez-les.")
	})
}
