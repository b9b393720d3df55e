package schema

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"annuaire/internal/entry"
	"annuaire/internal/result"
)

type draft struct{ *entry.Entry }

// entryOf reads lines such as "cn: first|second".
func entryOf(name string, lines ...string) draft {
	e := &entry.Entry{DN: name}
	for _, line := range lines {
		attribute, values, _ := strings.Cut(line, ": ")
		e.Add(attribute, strings.Split(values, "|")...)
	}
	return draft{e}
}

func (d draft) with(attribute string, values ...string) *entry.Entry {
	d.Set(attribute, values...)
	return d.Entry
}

func (d draft) named(name string) draft {
	d.DN = name
	return d
}

func pupil() draft {
	return entryOf("uid=a1,o=test", "objectClass: ENTEleve", "uid: A1", "cn: Le Goff Zoé", "sn: Le Goff", "ENTPersonLogin: zoe.legoff")
}

type checkCase struct {
	name         string
	entry        *entry.Entry
	want         result.Code
	mentions     string
	slapdDiffers string
}

func checkCases() []checkCase {
	const ok, violation = result.Success, result.ObjectClassViolation
	empty := pupil()
	empty.Attributes = append(empty.Attributes, entry.Attribute{Name: "title"})
	return []checkCase{
		{"a pupil", pupil().Entry, ok, "", ""},
		{"superclasses listed", pupil().with("objectClass", "top", "PERSON", "2.5.6.7", "ENTEleve", "ENTPerson"), ok, "", ""},
		{"a teacher and parent", pupil().with("objectClass", "ENTPerson", "ENTAuxEnseignant", "ENTAuxPersRelEleve", "ENTAuxPersExt"), ok, "", ""},
		{"an alias", pupil().with("ENTPersonGARIdentifiant", "x"), ok, "", ""},
		{"a language", pupil().with("cn;lang-br", "Ar Gov"), ok, "", ""},
		{"an operational attribute", pupil().with("annuaireGrant", "gar"), ok, "", ""},
		{"extensibleObject", draft{pupil().with("dc", "a")}.with("objectClass", "ENTEleve", "extensibleObject"), ok, "", ""},
		{"an RDN in two parts", pupil().named("sn=LE  GOFF+uid=a1,o=test").Entry, ok, "", ""},
		{"an accented RDN", pupil().named(`cn=le goff ZO\C3\89,o=test`).Entry, ok, "", ""},
		{"a school", entryOf("ENTStructureUAI=0290009C,o=test", "objectClass: ENTEtablissement", "ou: Iroise", "ENTStructureUAI: 0290009C", "ENTStructureNomCourant: Iroise").Entry, ok, "", ""},
		{"an empty member", entryOf("cn=6A,o=test", "objectClass: ENTClasse", "cn: 6A", "member: ").Entry, ok, "", ""},
		{"an empty class", entryOf("cn=6A,o=test", "objectClass: ENTClasse", "cn: 6A").Entry, ok, "", "it requires member"},

		{"no class", pupil().with("objectClass"), violation, "no objectClass", ""},
		{"no structural class", pupil().with("objectClass", "top", "extensibleObject"), violation, "no structural", ""},
		{"two structural classes", pupil().with("objectClass", "ENTEleve", "account"), violation, "account", ""},
		{"two branches of one class", pupil().with("objectClass", "person", "ENTEleve", "residentialPerson"), violation, "residentialPerson", ""},
		{"an inherited MUST", pupil().with("sn"), violation, "requires the attribute sn", ""},
		{"the MUST of an auxiliary", pupil().with("objectClass", "ENTPerson", "simpleSecurityObject"), violation, "userPassword", ""},
		{"not allowed", pupil().with("ENTStructureUAI", "secret"), violation, "ENTStructureUAI", ""},
		{"a supertype is not allowed", pupil().with("name", "secret"), violation, "attribute name", ""},
		{"an unknown class", pupil().with("objectClass", "ENTEleve", "secret"), result.InvalidAttributeSyntax, "value 2 of objectClass", ""},
		{"an unknown type", pupil().with("colour", "secret"), result.UndefinedAttributeType, "colour", ""},
		{"an unknown option", pupil().with("cn;x-y", "secret"), result.UndefinedAttributeType, "cn;x-y", ""},
		{"a language range", pupil().with("cn;lang-fr-", "secret"), result.UndefinedAttributeType, "range", ""},
		{"binary on text", pupil().with("cn;binary", "secret"), result.UndefinedAttributeType, "cn;binary", ""},
		{"binary left out", pupil().with("userCertificate", "secret"), result.UndefinedAttributeType, "userCertificate;binary", ""},
		{"no value", empty.Entry, result.ProtocolError, "title", ""},
		{"a bad value", pupil().with("mail", "a@b.fr", "secreté@b.fr"), result.InvalidAttributeSyntax, "value 2 of mail", ""},
		{"two values for one", pupil().with("ENTEleveINE", "secret", "b"), result.ConstraintViolation, "ENTEleveINE", ""},
		{"equal values", pupil().with("title", "secret", "b", " SECRET"), result.AttributeOrValueExists, "values 1 and 3 of title", ""},
		{"equal names", pupil().with("seeAlso", "cn=secret,o=test", "CN=Secret, o=test"), result.AttributeOrValueExists, "seeAlso", ""},
		{"one class twice", pupil().with("objectClass", "ENTEleve", "enteleve"), result.AttributeOrValueExists, "objectClass", ""},
		{"one type under two names", pupil().with("surname", "secret"), result.AttributeOrValueExists, "more than once", ""},

		{"not a name", pupil().named("secret").Entry, result.InvalidDNSyntax, "byte 7", ""},
		{"an unknown type in the name", pupil().named("colour=secret,o=test").Entry, result.InvalidDNSyntax, "colour", ""},
		{"the naming value is absent", pupil().named("uid=secret,o=test").Entry, result.NamingViolation, "uid", "its Add supplies the value"},
		{"the naming value is tagged", pupil().named("title=secret,o=test").with("title;lang-fr", "secret"), result.NamingViolation, "title", "its Add supplies the value"},
		{"named without equality", pupil().named("fax=1,o=test").with("fax", "1"), result.NamingViolation, "no equality rule", ""},
		{"named by an operational type", pupil().named("annuaireGrant=gar,o=test").with("annuaireGrant", "gar"), result.NamingViolation, "operational", "it is a user attribute there"},
	}
}

// Goroutines share the cases, since Check reuses its buffers.
func TestCheck(t *testing.T) {
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for _, c := range checkCases() {
				err := Builtin().Check(c.entry)
				text := fmt.Sprint(err)
				if result.CodeOf(err) != c.want || !strings.Contains(text, c.mentions) || strings.Contains(strings.ToLower(text), "secret") {
					t.Errorf("%s: result %d (%v), want %d about %q", c.name, result.CodeOf(err), err, c.want, c.mentions)
				}
			}
		})
	}
	group.Wait()
}

func TestStructural(t *testing.T) {
	for classes, want := range map[string]string{
		"top person ENTEleve ENTPerson unknown": "ENTEleve",
		"ENTAuxEnseignant entperson":            "ENTPerson",
		"top ENTAuxEnseignant":                  "",
		"ENTEleve ENTClasse":                    "",
		"":                                      "",
	} {
		if got := Builtin().Structural(strings.Fields(classes)); got != Builtin().Class(want) {
			t.Errorf("%q: got %v, want %q", classes, got, want)
		}
	}
}
