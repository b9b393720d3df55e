package directory_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

func TestEveryCallerAgainstEveryWrite(t *testing.T) {
	t.Parallel()
	w, serial := populated(t), 0
	fresh := func(format string) string {
		serial++
		return fmt.Sprintf(format, serial)
	}
	type write func(*directory.Actor) error
	replace := func(dn, attribute, format string) write {
		return func(actor *directory.Actor) error { return w.Replace(actor, dn, attribute, fresh(format)) }
	}
	add := func(text func(name string) string) write {
		return func(actor *directory.Actor) error { return w.add(actor, text(fresh("n%d"))) }
	}
	// onSpare acts on a pupil that is made again whenever the last has gone.
	spare := ""
	onSpare := func(act func(actor *directory.Actor, dn string) error) write {
		return func(actor *directory.Actor) error {
			if spare == "" {
				spare = fresh("n%d")
				w.Load(pupil(spare, schoolA))
			}
			err := act(actor, person(spare))
			if err == nil {
				spare = ""
			}
			return err
		}
	}
	// The administrator may do them all, and is not listed.
	for _, c := range []struct {
		name, allowed string
		write         write
	}{
		{"alias", "eleve chef manager local", replace(person("eleve"), "ENTPersonAlias", "alias%d")},
		{"extra address", "eleve chef manager local", replace(person("eleve"), "ENTPersonAutresMails", "a%d@maison.example")},
		{"extra mobile", "eleve chef", replace(person("eleve"), "ENTPersonAutresMobiles", "07%08d")},
		{"name", "chef manager local", replace(person("eleve"), "sn", "Nom%d")},
		{"note", "chef writer manager local", replace(person("eleve"), "description", "note %d")},
		{"INE", "chef", replace(person("eleve"), "ENTEleveINE", "ine%d")},
		{"birth date", "chef", replace(person("eleve"), "ENTPersonDateNaissance", "01/01/%d")},
		{"validity", "chef manager local", replace(person("camarade"), "ENTPersonDateFinValidite", "3%03d0101000000Z")},
		{"password removal", "eleve chef manager local", func(actor *directory.Actor) error { return w.Replace(actor, person("eleve"), "userPassword") }},
		{"other school", "chefb writer manager", replace(person("ailleurs"), "description", "note %d")},
		{"red-listed", "chef", replace(person("rouge"), "description", "note %d")},
		{"suspended", "chef writer manager local", replace(person("suspendu"), "description", "note %d")},
		{"departed", "", replace(person("parti"), "description", "note %d")},
		{"structure", "chef", replace(schoolA, "description", "note %d")},
		{"class", "chef writer manager local", replace(classA, "description", "note %d")},
		{"national profile", "writer manager", replace(group("National_ELV"), "description", "note %d")},
		{"application", "", replace(app("plain"), "ENTApplicationDesc", "note %d")},
		{"grant", "", replace(app("narrowed"), "annuaireGrant", "school:%07dA")},
		{"other account", "", replace(account, "description", "note %d")},
		{"administrator", "", replace(directorytest.AdminDN, "description", "note %d")},
		{"branch", "", replace(directorytest.People, "description", "note %d")},
		{"new pupil", "chef manager local", add(func(uid string) string { return pupil(uid, schoolA) })},
		{"new person of no school", "manager", add(func(uid string) string { return adult(uid) })},
		{"new group", "chef manager local", add(func(cn string) string { return groupOf(group(uaiA+"_"+cn), "owner: "+schoolA) })},
		{"new shared group", "manager", add(func(cn string) string { return groupOf(group(cn)) })},
		{"new application", "", add(func(id string) string { return application(id) })},
		{"new branch", "", add(func(ou string) string {
			return record("ou="+ou+","+directorytest.Suffix, "objectClass: organizationalUnit")
		})},
		{"deletion", "chef manager local", onSpare(w.remove)},
		{"renaming", "chef manager local", onSpare(func(actor *directory.Actor, dn string) error { return w.rename(actor, dn, fresh("uid=n%d")) })},
	} {
		for _, caller := range readers {
			_, name, _ := strings.Cut(strings.Split(caller.dn, ",")[0], "=")
			allowed := name == "admin" || slices.Contains(strings.Fields(c.allowed), name)
			// A reference to a school out of sight names no entry.
			refusals := []result.Code{denied, absent, violates}
			if err := c.write(w.as(caller.dn)); allowed && err != nil || !allowed && !slices.Contains(refusals, result.CodeOf(err)) {
				t.Errorf("%s by %s: got %v, want allowed %t", c.name, name, err, allowed)
			}
		}
	}
}

func TestConfinedWritersCannotWidenTheirReach(t *testing.T) {
	t.Parallel()
	w := populated(t)
	both := person("deux")
	w.Load(pupil("deux", schoolA, "ENTPersonAutresStructRattach: "+schoolB) + groupOf(group("administrateurs")) +
		groupOf(group(uaiA+"_commun"), "owner: "+schoolA, "owner: "+schoolB, "member: "+person("ailleurs")))
	for _, dn := range []string{person("chef"), app("local")} {
		t.Run(dn[:strings.IndexByte(dn, ',')], func(t *testing.T) {
			w := w.in(t)
			writer, prof := w.as(dn), person("prof")
			// The other school is in a head's sight, and out of the application's.
			outside := map[bool]result.Code{true: denied, false: violates}[dn == person("chef")]
			for _, change := range []entry.Modification{
				plus("ENTPersonAutresStructRattach", schoolB), plus("ENTPersonFonctions", schoolB+"$ENS"), plus("ENTAuxEnsClasses", schoolB+"$6A"),
			} {
				w.wants(outside, w.modify(writer, prof, change))
			}
			w.wants(outside, w.modify(writer, classA, plus("owner", schoolB)))
			for _, change := range []entry.Modification{
				plus("ENTPersonFonctions", schoolA+"$dir"), plus("ENTEnsFonctionDir", schoolA), plus("ENTPersonProfils", "National_DIR"),
				plus("ENTPersonProfils", "national_aca"), plus("ENTPersonProfils", "National_ACA "), plus("ENTPersonProfils", "Administrateur"),
				plus("objectClass", "ENTAuxNonEnsServAc"), plus("objectClass", "extensibleobject"), plus("ENTPersonJointure", "AC-RENNES$1"),
			} {
				w.wants(denied, w.modify(writer, prof, change))
			}
			w.wants(denied, w.modify(writer, prof, plus("objectClass", "posixAccount"), plus("uidNumber", "0"), plus("gidNumber", "0"), plus("homeDirectory", "/")))
			w.wants(violates, w.modify(writer, prof, set("mail", w.stored(person("chefb")).First("mail"))))

			w.wants(violates, w.add(writer, relative("faux", "ailleurs", "ENTPersonStructRattach: "+schoolA)), "names no entry")
			w.wants(denied, w.add(writer, relative("faux", "deux")))
			w.wants(denied, w.add(writer, strings.Replace(pupil("faux", schoolA), directorytest.People, directorytest.Applications, 1)), "only under")
			w.wants(denied, w.add(writer, groupOf(group("direction"), "owner: "+schoolA)), "UAI")
			w.wants(denied, w.modify(writer, classA, plus("cn;lang-fr", "administrateurs")), "UAI")
			w.wants(denied, w.rename(writer, classA, "cn="+uaiB+"_5A"), "UAI")
			w.wants(denied, w.modify(writer, classA, plus("objectClass", "uidObject"), plus("uid", "chefb")), "not a person")
			w.wants(denied, w.modify(writer, classA, plus("objectClass", "simpleSecurityObject"), plus("userPassword", "une porte")), "not a person")
			w.wants(violates, w.modify(writer, classA, plus("member", person("ailleurs"))), "names no entry")
			w.wants(denied, w.modify(writer, group(uaiA+"_commun"), set("member")))
			w.wants(denied, w.remove(writer, group(uaiA+"_commun")))
			w.wants(denied, w.modify(writer, both, set("ENTPersonAutresStructRattach")))
			if err := w.modify(writer, group("administrateurs"), plus("member", prof)); err == nil {
				t.Error("a shared group takes a member")
			}

			// What stays within the school is allowed.
			own := []entry.Modification{
				set("ENTPersonProfils", "National_ENS", uaiA+"_CDI"), set("ENTPersonFonctions", schoolA+"$ENS"), set("ENTPersonJointure", "ENT$1"),
			}
			w.wants(ok, w.modify(writer, prof, own...))
			w.wants(ok, w.modify(writer, person("camarade"), set("mail", w.stored(person("eleve")).First("mail"))))
			w.wants(ok, w.modify(writer, classA, plus("member", both)))
			w.must(w.modify(w.Admin, classA, minus("member", both)))
			w.must(w.modify(w.Admin, prof, set("ENTPersonProfils"), set("ENTPersonFonctions"), set("ENTPersonJointure")))
			w.must(w.modify(w.Admin, person("camarade"), set("mail")))
		})
	}
	chef := w.as(person("chef"))
	w.wants(denied, w.Replace(chef, schoolA, "ENTStructureResponsable", person("prof")))
	w.wants(denied, w.Replace(chef, schoolA, "ENTStructureSIREN", "123456789"))
	w.wants(denied, w.Replace(chef, person("chef"), "ENTPersonDateFinValidite"), "your own")
	w.wants(denied, w.remove(chef, schoolA))
	w.wants(denied, w.modify(chef, person("prof"), plus("objectClass", "ENTAuxPersRelEleve"), plus("ENTAuxPersRelEleveEleve", both)))
}

func TestConfinedWritersCannotTakeOverAStrongerAccount(t *testing.T) {
	t.Parallel()
	w := populated(t)
	w.Load(teacher("partage", schoolA, "ENTAuxEnsClasses: "+schoolB+"$6A") + teacher("cumul", schoolA) +
		relative("separe", "camarade", "ENTAuxPersRelEleveEleve: "+person("ailleurs")) + teacher("inspecteur", schoolA, "ENTPersonProfils: National_ACA") +
		teacher("rectorat", schoolA, "objectClass: ENTAuxNonEnsServAc") + teacher("exploitant", schoolA) + head("adjoint", schoolA) +
		groupOf(group("administrateurs"), "member: "+person("exploitant")))
	w.must(w.Replace(w.Admin, schoolB, "ENTStructureResponsable", person("cumul")))
	chef, tool := w.as(person("chef")), w.as(app("local"))
	cannotTake := func(writer *directory.Actor, uid string) {
		t.Helper()
		for _, change := range []entry.Modification{
			set("userPassword", "pris de force"), set("userPassword"), set("ENTPersonLogin", "pris"), set("ENTPersonAlias", "pris"),
			set("mail", "pris@maison.example"), set("ENTPersonAutresMails", "pris@maison.example"), set("ENTPersonSuspendu", "TRUE"), set("pwdReset", "TRUE"),
		} {
			if err := w.modify(writer, person(uid), change); result.CodeOf(err) != denied {
				t.Errorf("%s sets %s of %s: %v", writer.DN, change.Name, uid, err)
			}
		}
		w.wants(denied, w.passwd(writer, "login."+uid, "pris de force"))
		w.wants(denied, w.remove(writer, person(uid)))
		w.wants(denied, w.rename(writer, person(uid), "uid=pris"))
	}
	for _, uid := range []string{"partage", "cumul", "separe", "inspecteur", "rectorat", "exploitant"} {
		cannotTake(chef, uid)
		cannotTake(tool, uid)
		w.wants(ok, w.Replace(chef, person(uid), "description", "le reste est permis"))
	}
	for _, uid := range []string{"chef", "rouge", "mere"} {
		cannotTake(tool, uid)
	}
	for _, uid := range []string{"camarade", "parent", "prof", "rouge", "mere", "adjoint"} {
		w.wants(ok, w.Replace(chef, person(uid), "ENTPersonAlias", "alias."+uid))
	}
	w.wants(ok, w.passwd(chef, "login.eleve", "remis par le chef"))
	w.wants(ok, w.Replace(tool, person("parent"), "userPassword", ssha("remis par l'outil")))
	w.wants(absent, w.passwd(chef, "login.ailleurs", "pris de force"))
	w.wants(absent, w.passwd(w.as(app("manager")), directorytest.AdminDN, "pris de force"))
	w.wants(absent, w.passwd(w.as(app("manager")), app("gar"), "pris de force"))
}

func TestAWriteTellsNothingOfAHiddenValue(t *testing.T) {
	t.Parallel()
	w := populated(t)
	alike := func(right, wrong error) {
		t.Helper()
		if right == nil || wrong == nil || right.Error() != wrong.Error() {
			t.Errorf("the right guess gives %v, a wrong one %v", right, wrong)
		}
	}
	red := person("rouge")
	for _, id := range []string{"manager", "local"} {
		tool := w.as(app(id))
		for _, op := range []func(string, ...string) entry.Modification{plus, minus} {
			alike(w.modify(tool, person("eleve"), op("ENTEleveINE", "INE-eleve")), w.modify(tool, person("eleve"), op("ENTEleveINE", "autre")))
			alike(w.modify(tool, red, op("sn", "Nom-rouge")), w.modify(tool, red, op("sn", "autre")))
		}
		alike(w.rename(tool, person("eleve"), "ENTEleveINE=INE-eleve"), w.rename(tool, person("eleve"), "ENTEleveINE=autre"))
		alike(w.rename(tool, red, "sn=Nom-rouge"), w.rename(tool, red, "sn=autre"))
		w.wants(denied, w.Replace(tool, red, "ENTPersonListeRouge", "FALSE"), "write:ENTPersonListeRouge")
	}
	w.wants(denied, w.add(w.as(app("local")), relative("faux", "rouge")))

	w.must(w.modify(w.Admin, person("parent"), plus("ENTAuxPersRelEleveEleve", person("ailleurs"))))
	chef := w.as(person("chef"))
	for _, op := range []func(string, ...string) entry.Modification{plus, minus} {
		guess := func(uid string) error {
			return w.modify(chef, person("parent"), op("ENTAuxPersRelEleveEleve", person(uid)))
		}
		alike(guess("ailleurs"), guess("inconnu"))
	}
	w.must(w.Replace(w.Admin, app("writer"), "annuaireGrant", "write:ENTPersonListeRouge"))
	w.wants(ok, w.Replace(w.as(app("writer")), red, "ENTPersonListeRouge", "FALSE"))
}

func TestWithdrawnRightsReachOpenSessions(t *testing.T) {
	t.Parallel()
	w, target := populated(t), person("eleve")
	reader := w.as(app("reader"))
	w.same(w.values(reader, target, "ENTPersonDateNaissance"), w.stored(target).First("ENTPersonDateNaissance"))
	w.must(w.Replace(w.Admin, app("reader"), "annuaireGrant"))
	w.same(w.values(reader, target, "ENTPersonDateNaissance"))
	w.must(w.Replace(w.Admin, app("reader"), "annuaireGrant", "school:"+uaiB))
	w.wants(absent, w.tryRead(reader, target))

	// The last entry made is the one whose place a newcomer could take.
	w.Load(application("dernier"))
	last := w.as(app("dernier"))
	w.must(w.tryRead(last, target))
	w.must(w.remove(w.Admin, app("dernier")))
	w.Load(application("dernier", "manage"))
	w.wants(denied, w.tryRead(last, target), "removed")

	chef := w.as(person("chef"))
	w.must(w.Replace(chef, target, "description", "avant"))
	w.must(w.Replace(w.Admin, person("chef"), "ENTPersonFonctions"))
	w.wants(denied, w.Replace(chef, target, "description", "après"))
	w.same(w.values(chef, target, "ENTEleveINE"))

	prof := w.as(person("prof"))
	for attribute, value := range map[string]string{"ENTPersonSuspendu": "TRUE", "ENTPersonDateFinValidite": "20000101000000Z"} {
		w.must(w.Replace(w.Admin, person("prof"), attribute, value))
		w.wants(denied, w.tryRead(prof, target), "suspended")
		w.wants(denied, w.Replace(prof, person("prof"), "ENTPersonAlias", "encore"), "suspended")
		w.must(w.Replace(w.Admin, person("prof"), attribute))
		w.wants(ok, w.tryRead(prof, target))
	}
}
