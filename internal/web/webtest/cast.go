package webtest

import (
	"os"
	"path/filepath"
	"sync"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/ent"
	"annuaire/internal/feed"
	"annuaire/internal/feed/generate"
	"annuaire/internal/schema"
	"annuaire/internal/store"
	"annuaire/internal/web/site"
)

// Password is that of everyone in the Cast. Nobody else has one.
const Password = "un mot de passe"

// Feed describes the export that was imported. Set Out, and Night for a later one.
var Feed = generate.Options{Eleves: 400, Seed: 1}

// Persona is an entry, with the name that pages give it.
type Persona struct{ ID, DN, Login, Name string }

// Href is where its record is.
func (p Persona) Href() string { return site.PathOf(p.ID) }

// Cast names some entries of a fed académie of two schools.
type Cast struct {
	School, OtherSchool Persona
	// Class is Pupil's, in School. Parent answers for Pupil.
	Class, Pupil, Parent Persona
	Head, Teacher        Persona
	// Secretary may read and modify the people of School, by a grant from Head.
	Secretary Persona
	// Stranger is a pupil of OtherSchool.
	Stranger, OtherHead Persona
	Admin               Persona
}

var admin = Persona{DN: directorytest.AdminDN, Login: "admin", Name: "Administrateur"}

// academie is made by the first test that needs it, and copied for the others.
var academie struct {
	once  sync.Once
	store []byte
	cast  Cast
}

func copyAcademie(t testing.TB) (dir string, cast Cast) {
	t.Helper()
	academie.once.Do(func() { academie.store, academie.cast = makeAcademie(t) })
	if academie.store == nil {
		t.Fatal("the académie could not be made")
	}
	dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, store.FileName), academie.store, 0o600); err != nil {
		t.Fatal(err)
	}
	return dir, academie.cast
}

func makeAcademie(t testing.TB) ([]byte, Cast) {
	t.Helper()
	w, dir, export := &World{t: t}, t.TempDir(), Feed
	export.Out = t.TempDir()
	_, err := generate.AAF(t.Context(), export)
	w.Must(err)
	layout, err := ent.Layout{Suffix: directorytest.Suffix}.Complete(schema.Builtin())
	w.Must(err)
	w.Must(directory.Create(dir, layout, Password))
	w.Directory = directorytest.Open(t, dir)
	read := func() (*feed.Delivery, error) { return feed.ReadAAF(t.Context(), export.Out, feed.AAFOptions{}) }
	if report := feed.NewImporter(w.Directory.Directory, feed.DefaultPolicy()).Import(t.Context(), "premiere-nuit", read, feed.Options{}); !report.Succeeded() {
		t.Fatal(report.Cause)
	}
	w.castRoles()
	content, err := os.ReadFile(filepath.Join(dir, store.FileName))
	w.Must(err)
	return content, w.Cast
}

// Pick returns the first entry that a filter finds.
func (w *World) Pick(filter string) Persona {
	w.t.Helper()
	found := w.All(filter, "entryUUID", "ENTPersonLogin")
	if len(found) == 0 {
		w.t.Fatalf("nothing matches %s", filter)
	}
	summary, err := w.LookUp(w.Directory.Admin, directory.KindEntry, found[0].First("entryUUID"))
	w.Must(err)
	return Persona{summary.ID, summary.DN, found[0].First("ENTPersonLogin"), site.NameOf(summary)}
}

func (w *World) castRoles() {
	c := &w.Cast
	c.Admin, c.School = admin, w.Pick("(objectClass=ENTEtablissement)")
	c.OtherSchool = w.Pick("(&(objectClass=ENTEtablissement)(!(entryUUID=" + c.School.ID + ")))")
	in := func(school Persona, profile, more string) Persona {
		return w.Pick("(&(ENTPersonStructRattach=" + school.DN + ")(ENTPersonProfils=" + profile + ")(!(ENTPersonAutresStructRattach=*))" + more + ")")
	}
	const isOrdinary = "(ENTEleveClasses=*)(ENTElevePersRelEleve=*)"
	c.Pupil, c.Stranger = in(c.School, "National_ELV", isOrdinary), in(c.OtherSchool, "National_ELV", isOrdinary)
	c.Head, c.OtherHead = in(c.School, "National_DIR", ""), in(c.OtherSchool, "National_DIR", "")
	c.Teacher, c.Secretary = in(c.School, "National_ENS", "(ENTAuxEnsClasses=*)"), in(c.School, "National_ETA", "")
	c.Class = w.Pick("(&(objectClass=ENTClasse)(member=" + c.Pupil.DN + "))")
	c.Parent = w.Pick("(&(ENTPersonProfils=National_TUT)(ENTAuxPersRelEleveEleve=" + c.Pupil.DN + "))")
	for _, someone := range []Persona{c.Pupil, c.Parent, c.Head, c.Teacher, c.Secretary, c.Stranger, c.OtherHead} {
		_, err := w.ChangePassword(w.t.Context(), w.Directory.Admin, directory.PasswordChange{Account: someone.DN, New: Password, Permanent: true})
		w.Must(err)
	}
	_, err := w.GiveGrant(w.t.Context(), w.ActorOf(c.Head), directory.GrantRequest{
		Holder: c.Secretary.DN, Schools: []string{c.School.DN}, Kinds: []directory.Kind{directory.KindPerson},
		Attributes: []string{directory.AllAttributes}, Rights: []directory.Right{directory.RightModify},
	})
	w.Must(err)
}
