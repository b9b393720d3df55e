package directory_test

import (
	"crypto/sha1"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/ldif"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

const (
	uaiA, uaiB = "0290009C", "0350001A"
	schoolA    = "ENTStructureUAI=" + uaiA + "," + directorytest.Structures
	schoolB    = "ENTStructureUAI=" + uaiB + "," + directorytest.Structures
	account    = "cn=sonde," + directorytest.Suffix

	firstPassword = "le mot de passe"
	// withPassword is a line of LDIF: firstPassword, as another server hashed it.
	withPassword = "userPassword: {SSHA}@"

	ok       = result.Success
	denied   = result.InsufficientAccessRights
	absent   = result.NoSuchObject
	violates = result.ConstraintViolation
)

var (
	local          = directory.Client{Entrance: "test", Address: "127.0.0.1", Confidential: true}
	classA, classB = group(uaiA + "_6A"), group(uaiB + "_6A")
)

func person(uid string) string { return "uid=" + uid + "," + directorytest.People }
func group(cn string) string   { return "cn=" + cn + "," + directorytest.Groups }
func app(id string) string     { return "ENTApplicationId=" + id + "," + directorytest.Applications }

func ssha(secret string) string {
	const salt = "sel1"
	sum := sha1.Sum([]byte(secret + salt))
	return "{SSHA}" + base64.StdEncoding.EncodeToString(append(sum[:], salt...))
}

func record(dn string, lines ...string) string {
	text := "dn: " + dn + "\n" + strings.Join(lines, "\n") + "\n\n"
	return strings.ReplaceAll(text, withPassword, "userPassword: "+ssha(firstPassword))
}

func someone(class, uid string, lines []string) string {
	return record(person(uid), append([]string{"objectClass: " + class, "cn: " + uid, "sn: Nom-" + uid, "ENTPersonLogin: login." + uid}, lines...)...)
}

func adult(uid string, lines ...string) string { return someone("ENTPerson", uid, lines) }

func pupil(uid, school string, lines ...string) string {
	return someone("ENTEleve", uid, append(lines, "ENTPersonStructRattach: "+school))
}

func teacher(uid, school string, lines ...string) string {
	return adult(uid, append(lines, "objectClass: ENTAuxEnseignant", "ENTPersonStructRattach: "+school)...)
}

func head(uid, school string, lines ...string) string {
	return teacher(uid, school, append(lines, "ENTPersonFonctions: "+school+"$DIR$DIRECTION")...)
}

func relative(uid, child string, lines ...string) string {
	return adult(uid, append(lines, "objectClass: ENTAuxPersRelEleve", "ENTAuxPersRelEleveEleve: "+person(child))...)
}

// Values of ENTElevePersRelEleve.
func guardian(uid string) string { return person(uid) + "$10$1$1$1$0" }
func contact(uid string) string  { return person(uid) + "$90$0$3$1$0" }

func application(id string, grants ...string) string {
	lines := []string{"objectClass: ENTApplication", withPassword}
	for _, grant := range grants {
		lines = append(lines, "annuaireGrant: "+grant)
	}
	return record(app(id), lines...)
}

func groupOf(dn string, lines ...string) string {
	return record(dn, append(lines, "objectClass: groupOfNames")...)
}

// world is a directory with two schools.
type world struct {
	*directorytest.Directory
	t *testing.T
}

func newWorld(t *testing.T, tune ...func(*directory.Options)) world {
	t.Helper()
	w := world{directorytest.New(t, tune...), t}
	for _, school := range []string{schoolA, schoolB} {
		w.Load(record(school, "objectClass: ENTEtablissement", "ou: Collège", "ENTStructureNomCourant: Collège", "description: public"))
	}
	return w
}

// in reports failures to a subtest.
func (w world) in(t *testing.T) world { return world{w.Directory, t} }

// populated adds every kind of person, group and account. Each person has a
// value of each kind, in an order that is not that of their creation.
func populated(t *testing.T) world {
	t.Helper()
	w, rank := newWorld(t), 0
	with := func(lines ...string) []string {
		rank = (rank + 5) % 13
		n := fmt.Sprintf("%02d", rank+1)
		return append(lines, withPassword, "mail: m"+n+"@ecole.example", "description: note "+n, "ENTPersonDateNaissance: "+n+"/01/2015",
			"ENTPersonAdresse: "+n+" rue Haute", "ENTPersonAutresMobiles: 06000000"+n)
	}
	enrolled := func(uid, school string, lines ...string) string {
		return pupil(uid, school, with(append(lines, "ENTEleveINE: INE-"+uid, "ENTEleveClasses: "+school+"$6A", "ENTPersonProfils: National_ELV")...)...)
	}
	w.Load(enrolled("eleve", schoolA) + enrolled("camarade", schoolA) + enrolled("rouge", schoolA, "ENTPersonListeRouge: TRUE") +
		enrolled("suspendu", schoolA, "ENTPersonSuspendu: TRUE") + pupil("parti", schoolA, with()...) + enrolled("ailleurs", schoolB) +
		relative("parent", "eleve", with()...) + relative("contact", "eleve", with()...) + relative("mere", "rouge", with()...) +
		teacher("prof", schoolA, with()...) + head("chef", schoolA, with()...) + head("chefb", schoolB, with()...) +
		groupOf(classA, "owner: "+schoolA, "description: sixième", "member: "+person("eleve"), "member: "+person("rouge")) +
		groupOf(classB, "owner: "+schoolB, "description: sixième", "member: "+person("ailleurs")) +
		application("plain") + application("reader", "read:ENTPersonDateNaissance") + application("narrowed", "school:"+uaiA) +
		application("writer", "write:description") + application("manager", "manage") + application("local", "manage", "school:"+uaiA) +
		application("gar", "gar") + record(account, "objectClass: organizationalRole", "objectClass: simpleSecurityObject", withPassword))
	w.must(w.Replace(w.Admin, person("eleve"), "ENTElevePersRelEleve", guardian("parent"), contact("contact")))
	w.must(w.Replace(w.Admin, person("rouge"), "ENTElevePersRelEleve", guardian("mere")))
	w.setAsFeed(person("parti"), "ENTPersonDateDepart", "20250901000000Z")
	return w
}

// setAsFeed writes what the rules on writes by hand would refuse.
func (w world) setAsFeed(dn, attribute string, values ...string) {
	w.t.Helper()
	w.must(w.RunBatch(w.t.Context(), w.Admin, "test", func(b *directory.Batch) error {
		r := b.View.Find(dn)
		after := r.Entry()
		after.Set(attribute, values...)
		_, err := b.Modify(r.ID, r.Entry(), after)
		return err
	}))
}

func (w world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

// wants checks the code of an outcome, and words of its explanation.
func (w world) wants(code result.Code, err error, words ...string) {
	w.t.Helper()
	if result.CodeOf(err) != code || slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(fmt.Sprint(err), word) }) {
		w.t.Errorf("got code %d (%v), want %d %q", result.CodeOf(err), err, code, words)
	}
}

func (w world) wantsReason(reason directory.PolicyReason, err error) {
	w.t.Helper()
	if refusal, is := errors.AsType[*directory.PolicyError](err); !is || refusal.Reason != reason {
		w.t.Errorf("got %v, want a refusal for policy reason %d", err, reason)
	}
}

func (w world) same(got []string, want ...string) {
	w.t.Helper()
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		w.t.Errorf("got %q, want %q", got, want)
	}
}

// as signs in by certificate, which costs no hash.
func (w world) as(dn string) *directory.Actor {
	w.t.Helper()
	actor, err := w.AuthenticateCertificate(local, dn, "", "")
	w.must(err)
	return actor
}

func (w world) signIn(name, secret string) *directory.Actor {
	w.t.Helper()
	actor, err := w.Authenticate(w.t.Context(), local, name, secret)
	w.must(err)
	return actor
}

func (w world) bind(name, secret string) error {
	_, err := w.Authenticate(w.t.Context(), local, name, secret)
	return err
}

// read returns an entry as an actor sees it, or nil if a filter does not match it.
func (w world) read(actor *directory.Actor, dn, text string, attributes ...string) (*entry.Entry, error) {
	w.t.Helper()
	parsed, err := filter.Parse(text)
	w.must(err)
	var found directorytest.Entries
	if _, err = w.Search(actor, &directory.Search{Base: dn, Filter: parsed, Attributes: attributes}, &found); len(found) == 0 {
		return nil, err
	}
	return found[0], err
}

func (w world) tryRead(actor *directory.Actor, dn string) error {
	_, err := w.read(actor, dn, "(objectClass=*)")
	return err
}

func (w world) values(actor *directory.Actor, dn, attribute string) []string {
	w.t.Helper()
	e, err := w.read(actor, dn, "(objectClass=*)", attribute)
	w.must(err)
	return e.Get(attribute)
}

// stored returns an entry with its password, which no search does.
func (w world) stored(dn string) (e *entry.Entry) {
	w.t.Helper()
	w.must(w.Inspect(w.Admin, func(v *store.View) error {
		e = v.Find(dn).Entry()
		return nil
	}))
	return e
}

func names(found directorytest.Entries) (dns []string) {
	for _, e := range found {
		dns = append(dns, e.DN)
	}
	return dns
}

func modification(op entry.ModOp) func(string, ...string) entry.Modification {
	return func(attribute string, values ...string) entry.Modification {
		return entry.Modification{Op: op, Attribute: entry.Attribute{Name: attribute, Values: values}}
	}
}

var plus, minus, set = modification(entry.ModAdd), modification(entry.ModDelete), modification(entry.ModReplace)

func (w world) modify(actor *directory.Actor, dn string, changes ...entry.Modification) error {
	_, err := w.Modify(w.t.Context(), actor, dn, changes, directory.WriteOptions{})
	return err
}

func (w world) add(actor *directory.Actor, text string) error {
	w.t.Helper()
	e, err := ldif.NewReader(strings.NewReader(text), "test").Next()
	w.must(err)
	_, err = w.Add(w.t.Context(), actor, e, directory.WriteOptions{})
	return err
}

func (w world) remove(actor *directory.Actor, dn string) error {
	_, err := w.Delete(w.t.Context(), actor, dn, directory.WriteOptions{})
	return err
}

func (w world) rename(actor *directory.Actor, dn, rdn string) error {
	_, err := w.Rename(w.t.Context(), actor, directory.Rename{DN: dn, NewRDN: rdn, DeleteOldRDN: true}, directory.WriteOptions{})
	return err
}

func (w world) passwd(actor *directory.Actor, name, secret string) error {
	_, err := w.ChangePassword(w.t.Context(), actor, directory.PasswordChange{Account: name, New: secret})
	return err
}
