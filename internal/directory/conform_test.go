package directory_test

import (
	"fmt"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// scholar is a SupAnn person who breaks no rule. The tree is an ENT's, since the
// rules hold in either profile.
func scholar(uid string, lines ...string) string {
	return record(person(uid), append([]string{
		"objectClass: inetOrgPerson", "objectClass: eduPerson", "objectClass: supannPerson", "cn: " + uid, "sn: " + uid, "givenName: Anne",
		"supannListeRouge: FALSE", "supannEtablissement: {UAI}" + uaiA,
	}, lines...)...)
}

func entityDN(code string) string { return "supannCodeEntite=" + code + "," + directorytest.Structures }

func entityOf(code string, lines ...string) string {
	return record(entityDN(code), append(lines, "objectClass: organizationalUnit", "objectClass: supannEntite", "ou: "+code)...)
}

// warnings modifies an entry, and returns the codes of the rules that it is warned of.
func (w world) warnings(actor *directory.Actor, dn string, changes ...entry.Modification) (codes []string) {
	w.t.Helper()
	written, err := w.Modify(w.t.Context(), actor, dn, changes, directory.WriteOptions{})
	w.must(err)
	for _, finding := range written.Warnings {
		codes = append(codes, finding.Rule)
	}
	return codes
}

func strictly(options *directory.Options) { options.Strict = true }

func TestAWriteIsJudgedOnWhatItNewlyBreaks(t *testing.T) {
	w, anne := newWorld(t), person("anne")
	w.Load(scholar("anne") + adult("deux"))
	w.wants(violates, w.modify(w.Admin, anne, plus("supannRefId", "12345")), `supannRefId "12345"`, "SupAnn 2.3", "tag-grammar")
	w.same(w.warnings(w.Admin, anne, plus("supannRefId", "{X}1")), "tag-unknown")
	w.setAsFeed(anne, "supannActivite", "untagged")
	w.same(w.warnings(w.Admin, anne, plus("supannRefId", "{APOGEE}1"), plus("description", "x")))
	w.must(w.passwd(w.Admin, anne, "un autre mot de passe"))
	w.wants(violates, w.modify(w.Admin, anne, plus("supannActivite", "another")), `"another"`)

	w.setAsFeed(person("deux"), "givenName", "A", "B", "C")
	w.must(w.modify(w.Admin, person("deux"), minus("givenName", "C")))
	w.wants(violates, w.modify(w.Admin, person("deux"), plus("givenName", "C")), "sdet-one-value")
}

func TestStrictnessRefusesNewWarnings(t *testing.T) {
	w, anne := newWorld(t, strictly), person("anne")
	w.Load(scholar("anne"))
	w.wants(violates, w.modify(w.Admin, anne, set("supannListeRouge")), "strict", "requested-missing")
	w.wants(violates, w.add(w.Admin, scholar("bob", "supannEntiteAffectation: x")), "entity-unknown")
	w.setAsFeed(anne, "supannRefId", "{X}1")
	w.must(w.modify(w.Admin, anne, plus("description", "x")))
}

func TestACategoryFillsTheAffiliations(t *testing.T) {
	w, anne := newWorld(t), person("anne")
	w.Load(scholar("anne", "supannCodePopulation: {SUPANN_CAT}PG6", "eduPersonPrimaryAffiliation: staff"))
	w.same(w.values(w.Admin, anne, "eduPersonAffiliation"), "employee", "member", "staff")
	retire := set("supannCodePopulation", "{SUPANN_CAT}PNGNH7")
	w.wants(violates, w.modify(w.Admin, anne, retire), "principal-outside")
	w.same(w.warnings(w.Admin, anne, retire, set("eduPersonPrimaryAffiliation", "retired")), "sponsor-missing")
	w.same(w.values(w.Admin, anne, "eduPersonAffiliation"), "retired")
}

func TestEntityCodesAreUniqueAcyclicAndKeptWhileCited(t *testing.T) {
	w := newWorld(t)
	w.Load(entityOf("univ") + entityOf("ufr", "supannCodeEntiteParent: univ") + entityOf("labo", "supannCodeEntiteParent: ufr", "supannCodeEntiteParent: later") +
		entityOf("conseil") + entityOf("free") + scholar("anne", "supannEntiteAffectation: LABO", "supannRoleEntite: [role={SUPANN}D60][type={SUPANN}S201][code=conseil]"))
	w.wants(violates, w.modify(w.Admin, entityDN("univ"), plus("supannCodeEntiteParent", "labo")), "entity-cycle")
	w.wants(violates, w.add(w.Admin, entityOf("later", "supannCodeEntiteParent: labo")), "entity-cycle")
	w.wants(violates, w.modify(w.Admin, schoolA, plus("objectClass", "supannEntite"), plus("supannCodeEntite", "UFR")), "not-unique")
	for _, code := range []string{"ufr", "labo", "conseil"} {
		w.wants(violates, w.remove(w.Admin, entityDN(code)), "entity-cited")
		w.wants(violates, w.rename(w.Admin, entityDN(code), "supannCodeEntite=other"), "entity-cited")
	}
	_, err := w.Rename(t.Context(), w.Admin, directory.Rename{DN: entityDN("ufr"), NewRDN: "ou=ufr"}, directory.WriteOptions{})
	w.must(err)
	w.wants(violates, w.modify(w.Admin, "ou=ufr,"+directorytest.Structures, set("supannCodeEntite", "other")), "entity-cited")
	w.must(w.rename(w.Admin, entityDN("free"), "supannCodeEntite=other"))
	w.must(w.remove(w.Admin, person("anne")))
	w.must(w.remove(w.Admin, entityDN("labo")))
}

func TestSupAnnIdentifiersAreUniqueAndSomeForGood(t *testing.T) {
	w, anne, bob := newWorld(t), person("anne"), person("bob")
	w.Load(scholar("anne", "supannEtuId: 1", "eduPersonPrincipalName: a@ent.example", "eduPersonPrincipalNamePrior: old@ent.example",
		"supannAliasLogin: nanou", "mail: a@ent.example", "supannAutreMail: nanou@ent.example") + scholar("bob"))
	for _, c := range [][3]string{
		{"eduPersonPrincipalName", "A@ent.example", "not-unique"}, {"eduPersonPrincipalName", "old@ent.example", "not-unique"},
		{"eduPersonPrincipalNamePrior", "a@ent.example", "not-unique"}, {"supannAliasLogin", "nanou", "not-unique"},
		{"supannAutreMail", "Nanou@ent.example", "not-unique"}, {"supannAutreMail", "a@ent.example", "mail-taken"}, {"mail", "nanou@ent.example", "mail-taken"},
		{"supannAliasLogin", "ANNE", "sign-in-clash"}, {"supannAliasLogin", "a@ent.example", "sign-in-clash"}, {"uid", "nanou", "sign-in-clash"},
	} {
		w.wants(violates, w.modify(w.Admin, bob, plus(c[0], c[1])), c[0], c[2])
	}
	w.must(w.modify(w.Admin, bob, plus("mail", "a@ent.example"), plus("supannAliasLogin", "bob")))

	w.must(w.modify(w.Admin, anne, set("eduPersonPrincipalName", "new@ent.example")))
	w.wants(violates, w.modify(w.Admin, bob, plus("eduPersonPrincipalName", "a@ent.example")))
	w.must(w.modify(w.Admin, anne, plus("eduPersonPrincipalNamePrior", "a@ent.example")))
	w.must(w.remove(w.Admin, anne))
	for _, taken := range []entry.Modification{set("eduPersonPrincipalName", "old@ent.example"), set("supannAliasLogin", "anne")} {
		w.wants(violates, w.modify(w.Admin, bob, taken), "was someone else's")
	}
	w.must(w.modify(w.Admin, bob, set("supannAliasLogin", "nanou"), set("supannAutreMail", "nanou@ent.example")))
	for _, namesake := range []string{scholar("anne"), scholar("anne", "supannEtuId: 2"), record(anne, "objectClass: inetOrgPerson", "cn: a", "sn: a")} {
		w.wants(violates, w.add(w.Admin, namesake), "uid")
	}
	w.must(w.add(w.Admin, scholar("anne", "supannEtuId: 1", "eduPersonPrincipalName: new@ent.example")))
}

func TestSubtypesAndLanguageTagsEscapeNoRule(t *testing.T) {
	w, bob := newWorld(t), person("bob")
	_, err := w.AddSchema(t.Context(), w.Admin, []schema.File{{Name: "local.schema", Content: []byte(`
attributetype ( 2.25.1.1 NAME 'localAlias' SUP supannAliasLogin )
attributetype ( 2.25.1.2 NAME 'localAffiliation' SUP eduPersonAffiliation )
objectclass ( 2.25.1.3 NAME 'localPerson' AUXILIARY MAY ( localAlias $ localAffiliation ) )
`)}}, false)
	w.must(err)
	w.Load(scholar("anne", "supannAliasLogin: nanou") + scholar("bob", "objectClass: localPerson", "eduPersonAffiliation: member", "localAlias: bobby"))
	w.wants(violates, w.modify(w.Admin, bob, set("localAlias", "nanou")), "not-unique")
	w.wants(violates, w.modify(w.Admin, person("anne"), set("supannAliasLogin", "bobby")), "not-unique")
	w.wants(violates, w.modify(w.Admin, bob, plus("localAffiliation", "affiliate")), "member-and-affiliate")
	for _, name := range []string{"supannAliasLogin", "localAlias", "eduPersonPrincipalName", "supannAutreMail", "mail"} {
		w.wants(result.UndefinedAttributeType, w.modify(w.Admin, bob, plus(name+";lang-fr", "a@ent.example")))
	}
	w.must(w.modify(w.Admin, bob, plus("eduPersonNickname;lang-br", "Robi")))
}

func TestAFindingTellsNothingThatTheWriterMayNotRead(t *testing.T) {
	w := newWorld(t, strictly)
	w.Load(scholar("anne") + scholar("bob") + application("sco", "write:eduPersonAffiliation"))
	enrol, sco := plus("eduPersonAffiliation", "student", "member"), w.as(app("sco"))
	w.wants(violates, w.modify(w.Admin, person("anne"), enrol), "ine-missing")
	w.same(w.values(sco, person("anne"), "supannCodeINE"))
	w.same(w.warnings(sco, person("anne"), enrol))
	w.wants(violates, w.modify(sco, person("bob"), plus("eduPersonAffiliation", "member", "intruder")), "affiliation-unknown")

	// This one would learn the primary affiliation from which changes are refused.
	w.Load(teacher("prof", schoolA, "objectClass: eduPerson") + application("narrow", "gar", "write:eduPersonAffiliation"))
	w.wants(denied, w.modify(w.as(app("narrow")), person("prof"), plus("eduPersonAffiliation", "member")), "eduPersonPrimaryAffiliation")
}

func TestASubstringOfACompositeIsLookedUpInAnIndex(t *testing.T) {
	w := newWorld(t)
	const holders = 60
	for i := range holders {
		w.Load(scholar(fmt.Sprint("p", i), fmt.Sprintf("supannRoleEntite: [role={SUPANN}D%02d][type={SUPANN}S201]", i),
			fmt.Sprintf("supannEtuInscription: [etab={UAI}%s][anneeinsc=2025][regimeinsc={SISE}10][sectdisc={SISE}%02d][typedip={SISE}XA][cursusann={SUPANN}L1]", uaiA, i)))
	}
	for _, text := range []string{"(supannEtuInscription=*[anneeinsc=2025]*[sectdisc={SISE}27]*)", "(supannRoleEntite=*[role={SUPANN}D27]*)"} {
		w.same(names(w.All(text)), person("p27"))
		parsed, err := filter.Parse(text)
		w.must(err)
		w.must(w.Inspect(w.Admin, func(v *store.View) error {
			proposed := v.Candidates(v.Compile(parsed), v.Resolve([]byte(directorytest.Suffix)), store.ScopeSubtree).GetCardinality()
			if proposed > holders/3 {
				t.Errorf("%s tests %d entries", text, proposed)
			}
			return nil
		}))
	}
}
