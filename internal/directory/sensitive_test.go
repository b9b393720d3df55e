package directory_test

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/schema"
)

func TestSupAnnsPrivacyHoldsInASchool(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	private := []string{"objectClass: supannPerson", "supannCodeINE: 1", "supannMailPerso: a@courriel.example", "supannOIDCDateDeNaissance: 2010-01-01"}
	w.Load(pupil("eleve", schoolA, private...) + pupil("rouge", schoolA, "objectClass: supannPerson", "supannListeRouge: TRUE") +
		teacher("prof", schoolA) + groupOf(classA, "owner: "+schoolA, "member: "+person("eleve"), "member: "+person("rouge")) +
		application("plain") + application("reader", "read:supannCodeINE"))
	for caller, want := range map[string][]string{person("prof"): nil, app("plain"): nil, app("reader"): {person("eleve")}} {
		found, err := w.SearchAs(w.as(caller), "(|(supannCodeINE=*)(supannMailPerso=*)(supannOIDCDateDeNaissance=*))")
		w.must(err)
		w.same(names(found), want...)
	}
	w.wants(absent, w.tryRead(w.as(person("prof")), person("rouge")))
	w.same(w.values(w.as(person("prof")), classA, "member"), person("eleve"))
	w.same(w.values(w.as(app("plain")), person("rouge"), "sn"))
	w.same(w.values(w.as(app("plain")), person("rouge"), "ENTPersonLogin"), "login.rouge")
	w.wants(denied, w.Replace(w.as(person("eleve")), person("eleve"), "supannListeRouge", "TRUE"))
}

func TestAddedAttributesAreJudgedByTheirNames(t *testing.T) {
	t.Parallel()
	secrets := []string{"sambaNTPassword", "authPassword", "krbPrincipalKey", "krb5Key", "pwdHistory", "localSecretAnswer"}
	personal := []string{"schacDateOfBirth", "schacPersonalUniqueID", "localVilleNaissance"}
	ordinary := []string{"sambaSID", "localSecretariat", "krbPrincipalName", "schacHomeOrganization"}
	definitions, lines := "attributetype ( 2.999.2 NAME 'localPrivateLine' SUP homePhone )\n", []string{"objectClass: extensibleObject", "localPrivateLine: 1"}
	for i, name := range slices.Concat(secrets, personal, ordinary) {
		definitions += fmt.Sprintf("attributetype ( 2.999.1.%d NAME '%s' SUP name )\n", i, name)
		lines = append(lines, name+": 1")
	}
	w := newWorld(t)
	w.addSchema(schemaOf(definitions))
	w.Load(adult("p", lines...) + application("plain", "read:name") + application("samba", "write:sambaNTPassword", "read:schacDateOfBirth"))
	seen := func(actor *directory.Actor, attributes []string) (read []string) {
		for _, name := range attributes {
			matched, err := w.read(actor, person("p"), "("+name+"=1)")
			if w.must(err); matched != nil || w.values(actor, person("p"), name) != nil {
				read = append(read, name)
			}
		}
		return read
	}
	plain, samba := w.as(app("plain")), w.as(app("samba"))
	for _, actor := range []*directory.Actor{w.Admin, w.as(person("p")), plain, samba} {
		w.same(seen(actor, secrets))
		w.same(seen(actor, ordinary), ordinary...)
	}
	personal = append(personal, "localPrivateLine")
	w.same(seen(w.Admin, personal), personal...)
	w.same(seen(plain, personal))
	w.same(seen(samba, personal), "schacDateOfBirth")

	w.wants(violates, w.Replace(w.Admin, app("plain"), "annuaireGrant", "read:sambaNTPassword"), "never read")
	w.wants(denied, w.Replace(plain, person("p"), "sambaNTPassword", "2"))
	w.wants(denied, w.modify(samba, person("p"), minus("sambaNTPassword", "1")), "replace it whole")
	w.must(w.Replace(samba, person("p"), "sambaNTPassword", "2"))
	w.same(w.stored(person("p")).Get("sambaNTPassword"), "2")
}

func TestAddedAttributesOnGroupsHideWhatBuiltInOnesDo(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.addSchema(schemaOf("attributetype ( 2.999.1 NAME 'localMember' SUP member )", "attributetype ( 2.999.2 NAME 'localMemberUid' SUP memberUid )",
		"attributetype ( 2.999.3 NAME 'localNaissance' SUP name )"))
	w.Load(pupil("eleve", schoolA) + application("plain") + groupOf(classA, "objectClass: extensibleObject", "owner: "+schoolA,
		"localMember: "+person("eleve"), "localMemberUid: rouge", "localNaissance: 2010", "supannGroupeAdminDN: "+app("plain")))
	eleve, plain := w.as(person("eleve")), w.as(app("plain"))
	w.same(w.values(eleve, classA, "localMember"), person("eleve"))
	w.same(w.values(eleve, classA, "localMemberUid"))
	w.same(w.values(eleve, classA, "localNaissance"))
	w.same(w.values(plain, classA, "localMember"), person("eleve"))
	w.must(w.Replace(w.Admin, classA, "supannGroupeDateFin", "20200101000000Z"))
	w.same(w.values(plain, classA, "localMember"))
}

func TestMarksOverruleNames(t *testing.T) {
	t.Parallel()
	w := newWorld(t, func(o *directory.Options) {
		o.Marks = directory.AttributeMarks{
			Secret: []string{"localtotp", "localTypo"}, Personal: []string{"2.999.3"}, Ordinary: []string{"badPasswordTime", "localPin", "localLine"},
		}
	})
	var definitions, lines []string
	for i, pair := range [][2]string{
		{"localTOTP", "name"}, {"localSpareTOTP", "localTOTP"}, {"localPin", "userPassword"},
		{"localHandicap", "name"}, {"localLine", "homePhone"}, {"badPasswordTime", "name"},
	} {
		definitions, lines = append(definitions, fmt.Sprintf("attributetype ( 2.999.%d NAME '%s' SUP %s )", i, pair[0], pair[1])), append(lines, pair[0]+": 1")
	}
	added := w.addSchema(schemaOf(definitions...))
	w.same(added.Secret, "localTOTP", "localSpareTOTP", "localPin")
	w.same(added.Personal, "localHandicap", "localLine")
	w.same(w.UnknownMarks(), "localTypo")
	w.Load(adult("p", append(lines, "objectClass: extensibleObject")...) + application("plain") + application("reader", "read:localHandicap", "read:badPasswordTime"))
	for id, want := range map[string][]string{"plain": {"badPasswordTime"}, "reader": {"localHandicap", "badPasswordTime"}} {
		actor := w.as(app(id))
		w.same(slices.DeleteFunc(slices.Clone(added.AttributeTypes), func(name string) bool { return w.values(actor, person("p"), name) == nil }), want...)
	}
	w.same(w.values(w.Admin, person("p"), "localTOTP"))
	w.wants(violates, w.Replace(w.Admin, app("plain"), "annuaireGrant", "read:localTOTP"), "never read")
}

func schemaOf(definitions ...string) []schema.File {
	return []schema.File{{Name: "local.schema", Content: []byte(strings.Join(definitions, "\n"))}}
}

func TestAGroupEndsByTheClockAlone(t *testing.T) {
	t.Parallel()
	end := time.Date(2030, time.June, 30, 22, 0, 0, 0, time.UTC)
	var late atomic.Int64
	w := newWorld(t, func(o *directory.Options) { o.Now = func() time.Time { return end.Add(time.Duration(late.Load())) } })
	w.Load(pupil("eleve", schoolA) + application("plain") + groupOf(classA, "objectClass: supannGroupe", "member: "+person("eleve")))
	plain := w.as(app("plain"))
	w.same(w.values(plain, person("eleve"), "memberOf"), classA)
	w.must(w.Replace(w.Admin, classA, "supannGroupeDateFin", "203007010000+0200"))
	w.same(w.values(plain, person("eleve"), "memberOf"), classA)
	late.Store(int64(time.Second))
	w.same(w.values(plain, person("eleve"), "memberOf"))
	w.wants(absent, w.tryRead(plain, classA))
	w.same(w.values(w.Admin, person("eleve"), "memberOf"), classA)
}
