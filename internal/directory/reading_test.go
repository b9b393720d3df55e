package directory_test

import (
	"slices"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// The columns of readers.
var targets = []string{
	person("eleve"), person("camarade"), person("rouge"), person("suspendu"), person("parti"), person("ailleurs"),
	person("parent"), person("contact"), person("mere"), person("prof"), person("chef"), person("chefb"),
	schoolA, schoolB, classA, classB, group("National_ELV"),
	app("plain"), account, directorytest.AdminDN, directorytest.People,
}

// readers gives for each target a key of views, or "-" if it is absent.
var readers = []struct{ dn, row string }{
	{person("eleve"), "Wp-p-- pp-pp- WWW-- ---W"},
	{person("rouge"), "ppWp-- ppppp- WWW-- ---W"},
	{person("parent"), "Wp-p-- Wp-pp- WWW-- ---W"},
	{person("contact"), "------ -W---- WW--- ---W"},
	{person("mere"), "ppWp-- ppWpp- WWW-- ---W"},
	{person("prof"), "pp-p-- pp-Wp- WWW-- ---W"},
	{person("chef"), "WWWW-- WWWWW- WWW-m m--W"},
	{person("chefb"), "-----W -----W WW-Wm m--W"},
	{app("plain"), "ooro-o oooooo WWWWW W--W"},
	{app("reader"), "bbrb-b bbbbbb WWWWW ---W"},
	{app("narrowed"), "ooro-- ooooo- W-W-W ---W"},
	{app("writer"), "ooro-o oooooo WWWWW ---W"},
	{app("manager"), "ooro-o oooooo WWWWW ---W"},
	{app("local"), "ooro-- ooooo- W-W-W ---W"},
	{app("gar"), "ggg--g ---sss WWmmm ---W"},
	{account, "------ ------ ----- -W-W"},
	{directorytest.AdminDN, "WWWWWW WWWWWW WWWWW WWWW"},
}

const (
	ordinaryView = "objectClass uid sn ENTPersonLogin mail description GARPersonIdentifiant ENTEleveClasses ENTPersonProfils " +
		"ENTPersonListeRouge ENTElevePersRelEleve memberOf modifyTimestamp"
	garView   = "objectClass sn GARPersonIdentifiant ENTEleveClasses ENTPersonProfils ENTPersonDateNaissance modifyTimestamp"
	wholeView = ordinaryView + " ENTPersonDateNaissance ENTEleveINE ENTPersonAdresse ENTPersonAutresMobiles member"
)

var (
	views = map[byte]string{
		'W': wholeView,
		'p': "objectClass uid sn ENTEleveClasses",
		'o': ordinaryView,
		'b': ordinaryView + " ENTPersonDateNaissance",
		'r': "objectClass uid ENTPersonLogin ENTPersonProfils ENTPersonListeRouge memberOf modifyTimestamp",
		'g': garView,
		's': garView + " mail memberOf",
		'm': "objectClass description modifyTimestamp",
	}
	probes = strings.Fields(wholeView + " userPassword")
)

// sees is what the table says.
func sees(row, target, attribute string) bool {
	view := views[strings.ReplaceAll(row, " ", "")[slices.Index(targets, target)]]
	return slices.Contains(strings.Fields(view), attribute)
}

func TestEveryCallerAgainstEveryAttribute(t *testing.T) {
	t.Parallel()
	w := populated(t)
	truth := map[string]*entry.Entry{}
	for _, target := range targets {
		truth[target] = w.stored(target)
		for _, derived := range []string{"member", "memberOf", "modifyTimestamp"} {
			truth[target].Set(derived, w.values(w.Admin, target, derived)...)
		}
	}
	for _, attribute := range probes {
		if !slices.ContainsFunc(targets, func(target string) bool { return truth[target].Get(attribute) != nil }) {
			t.Fatalf("no entry has %s, so its column would prove nothing", attribute)
		}
	}
	for _, reader := range readers {
		t.Run(strings.Split(reader.dn, ",")[0], func(t *testing.T) {
			w := w.in(t)
			actor := w.as(reader.dn)
			listed, err := w.SearchAs(actor, "(objectClass=*)")
			w.must(err)
			for _, target := range targets {
				i := slices.Index(names(listed), target)
				if visible := sees(reader.row, target, "objectClass"); visible != (i >= 0) {
					t.Errorf("%s is listed: %t, want %t", target, i >= 0, visible)
				} else if !visible {
					w.checkAbsent(actor, target)
					continue
				}
				for _, attribute := range probes {
					if value := truth[target].First(attribute); value != "" && i >= 0 {
						w.checkValue(actor, listed[i], attribute, value, sees(reader.row, target, attribute))
					}
				}
			}
			for _, attribute := range []string{"sn", "mail", "ENTPersonLogin", "ENTPersonDateNaissance", "ENTEleveINE", "ENTPersonAdresse", "userPassword"} {
				w.checkSort(actor, names(listed), attribute, func(dn string) string {
					if slices.Contains(targets, dn) && sees(reader.row, dn, attribute) {
						return strings.ToLower(truth[dn].First(attribute))
					}
					return ""
				})
			}
		})
	}
}

// checkAbsent wants the very answer that an unknown name gets.
func (w world) checkAbsent(actor *directory.Actor, dn string) {
	w.t.Helper()
	_, parent, _ := strings.Cut(dn, ",")
	hidden, unknown := w.tryRead(actor, dn), w.tryRead(actor, "cn=inconnu,"+parent)
	_, compared := w.Compare(actor, dn, "objectClass", "top", nil)
	if result.CodeOf(hidden) != absent || hidden.Error() != unknown.Error() || result.CodeOf(compared) != absent {
		w.t.Errorf("%s: search gives %v and compare %v, but an unknown name %v", dn, hidden, compared, unknown)
	}
}

func (w world) checkValue(actor *directory.Actor, listed *entry.Entry, attribute, value string, readable bool) {
	w.t.Helper()
	expect := func(way string, got, want bool) {
		w.t.Helper()
		if got != want {
			w.t.Errorf("%s on %s: got %t, want %t", way, listed.DN, got, want)
		}
	}
	matches := func(text string) bool {
		e, err := w.read(actor, listed.DN, text, "1.1")
		w.must(err)
		return e != nil
	}
	expect("reading "+attribute, slices.Contains(listed.Get(attribute), value), readable)

	t, equal := w.Schema().MustAttribute(attribute), filter.Eq(attribute, value).String()
	revealing := []string{
		equal, "(" + attribute + "=*)", "(!(!" + equal + "))", "(|(cn=personne)" + equal + ")",
		strings.Replace(equal, "=", "~=", 1), strings.Replace(equal, "=", ":=", 1),
	}
	if t.Substring != nil {
		revealing = append(revealing, "("+attribute+"=*"+value[len(value)-2:]+")", "(!("+attribute+"=999999))")
	}
	if t.Ordering != nil {
		revealing = append(revealing, strings.Replace(equal, "=", ">=", 1), strings.Replace(equal, "=", "<=", 1))
	}
	if t.Superior != nil {
		revealing = append(revealing, filter.Eq(t.Superior.Name, value).String())
	}
	// A uid is also a cn here, and other attributes hold the same DNs.
	if t.Substring != nil && attribute != "uid" {
		revealing = append(revealing, strings.Replace(equal, attribute+"=", ":"+t.Equality.Name+":=", 1))
	}
	for _, text := range revealing {
		expect(text, matches(text), readable)
	}
	expect("negating "+equal, matches("(!"+equal+")"), false)
	expect("negating the presence of "+attribute, matches("(!("+attribute+"=*))"), false)

	same, err := w.Compare(actor, listed.DN, attribute, value, nil)
	expect("comparing "+attribute, same, readable)
	expect("refusing to compare "+attribute, result.CodeOf(err) == denied, !readable)
}

// checkSort wants hidden values to sort as absent ones do: last, and unmoved.
func (w world) checkSort(actor *directory.Actor, unsorted []string, attribute string, key func(dn string) string) {
	w.t.Helper()
	order, _, err := w.NewOrder([]directory.SortKey{{Attribute: attribute}})
	w.must(err)
	var found directorytest.Entries
	_, err = w.Search(actor, &directory.Search{Base: directorytest.Suffix, Scope: store.ScopeSubtree, Filter: filter.Has("objectClass"), Order: order}, &found)
	w.must(err)
	want := slices.Clone(unsorted)
	slices.SortStableFunc(want, func(a, b string) int {
		if key(a) == "" || key(b) == "" {
			return strings.Compare(key(b), key(a))
		}
		return strings.Compare(key(a), key(b))
	})
	if !slices.Equal(names(found), want) {
		w.t.Errorf("sorted by %s:\n got %q\nwant %q", attribute, names(found), want)
	}
}

func TestAnonymousReadsOnlyRootAndSchema(t *testing.T) {
	t.Parallel()
	w, anonymous := populated(t), directory.Anonymous(local)
	w.same(w.values(anonymous, "", "namingContexts"), directorytest.Suffix)
	if len(w.values(anonymous, store.SubschemaDN, "attributeTypes")) == 0 {
		t.Error("the schema is empty")
	}
	for _, target := range append([]string{directorytest.Suffix, person("inconnu")}, targets...) {
		w.wants(denied, w.tryRead(anonymous, target))
		_, err := w.Compare(anonymous, target, "objectClass", "top", nil)
		w.wants(denied, err)
		w.wants(result.StrongerAuthRequired, w.modify(anonymous, target, set("description", "x")))
		w.wants(result.StrongerAuthRequired, w.remove(anonymous, target))
		w.wants(result.StrongerAuthRequired, w.rename(anonymous, target, "cn=x"))
		w.wants(result.StrongerAuthRequired, w.passwd(anonymous, target, "un autre secret"))
	}
	w.wants(result.StrongerAuthRequired, w.add(anonymous, adult("neuf")))
	for _, actor := range []*directory.Actor{anonymous, w.as(person("chef")), w.as(app("manager"))} {
		w.wants(denied, w.Inspect(actor, func(*store.View) error { return nil }))
		w.wants(denied, w.RunBatch(t.Context(), actor, "test", func(*directory.Batch) error { return nil }))
	}
}

func TestListsAndReferencesHideTheRedListed(t *testing.T) {
	t.Parallel()
	w := populated(t)
	classmate, red := w.as(person("camarade")), person("rouge")
	w.same(w.values(classmate, classA, "member"), person("eleve"))
	for _, informed := range []string{red, person("mere"), person("chef"), app("plain"), app("narrowed")} {
		w.same(w.values(w.as(informed), classA, "member"), person("eleve"), red)
	}
	alone, unix := group(uaiA+"_seul"), group(uaiA+"_unix")
	w.Load(groupOf(alone, "owner: "+schoolA, "member: "+red, "seeAlso: "+red) +
		record(group(uaiA+"_unique"), "objectClass: groupOfUniqueNames", "owner: "+schoolA, "uniqueMember: "+red) +
		record(unix, "objectClass: posixGroup", "objectClass: extensibleObject", "owner: "+schoolA, "gidNumber: 500", "memberUid: rouge") +
		record(group("unix"), "objectClass: posixGroup", "gidNumber: 501", "memberUid: ailleurs"))
	for _, text := range []string{
		"(member=" + red + ")", "(seeAlso=" + red + ")", "(uniqueMember=" + red + ")", "(:distinguishedNameMatch:=" + red + ")",
		"(distinguishedName=" + red + ")", "(entryDN=" + red + ")", "(uid:dn:=rouge)", "(memberUid=rouge)", "(&(cn=*_seul)(member=*))",
	} {
		found, err := w.SearchAs(classmate, text)
		if w.must(err); len(found) > 0 || len(w.All(text)) == 0 {
			t.Errorf("%s finds %q for a classmate, and %d entries for the administrator", text, names(found), len(w.All(text)))
		}
	}
	if is, err := w.Compare(classmate, classA, "member", red, nil); is || err != nil {
		t.Errorf("compare gives %t, %v: want what a non-member gives", is, err)
	}
	w.same(w.values(w.as(app("narrowed")), unix, "memberUid"), "rouge")
	w.same(w.values(w.as(app("narrowed")), group("unix"), "memberUid"))
	w.same(w.values(w.as(app("narrowed")), group("National_ELV"), "member"), person("eleve"), person("camarade"), red, person("suspendu"))

	// A red-listed adult leaves the child's entry, the school's, and the trace of their writes.
	w.must(w.Replace(w.Admin, schoolA, "ENTStructureResponsable", person("chef")))
	w.must(w.Replace(w.as(person("chef")), schoolA, "description", "retouché"))
	w.same(w.values(classmate, schoolA, "modifiersName"), person("chef"))
	for _, uid := range []string{"chef", "contact"} {
		w.must(w.Replace(w.Admin, person(uid), "ENTPersonListeRouge", "TRUE"))
	}
	w.same(w.values(classmate, schoolA, "modifiersName"))
	w.same(w.values(classmate, schoolA, "ENTStructureResponsable"))
	w.same(w.values(w.as(person("parent")), person("eleve"), "ENTElevePersRelEleve"), guardian("parent"))
}

func TestWhoIsAParentAndWhoIsAHead(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(pupil("enfant", schoolA, "ENTEleveINE: 123") + relative("pere", "enfant") + relative("mere", "enfant") +
		adult("nomme") + adult("directrice", "ENTEnsFonctionDir: "+schoolA) + groupOf(classA, "owner: "+schoolA))
	father := w.as(person("pere"))
	w.same(w.values(father, person("enfant"), "ENTEleveINE"), "123")
	// Once the pupil's entry names its relatives, it decides.
	for _, relations := range [][]string{{guardian("mere")}, {guardian("mere"), contact("pere")}} {
		w.must(w.Replace(w.Admin, person("enfant"), "ENTElevePersRelEleve", relations...))
		w.wants(absent, w.tryRead(father, person("enfant")))
		w.wants(absent, w.tryRead(father, classA))
		w.same(w.values(w.as(person("mere")), person("enfant"), "ENTEleveINE"), "123")
	}
	w.must(w.Replace(w.Admin, schoolA, "ENTStructureResponsable", person("nomme")))
	for _, uid := range []string{"nomme", "directrice"} {
		w.same(w.values(w.as(person(uid)), person("enfant"), "ENTEleveINE"), "123")
		w.wants(ok, w.Replace(w.as(person(uid)), classA, "description", uid))
	}
}

func TestNoWriteShowsOrMatchesAHash(t *testing.T) {
	t.Parallel()
	w, hash, target := populated(t), ssha(firstPassword), person("eleve")
	all := []string{"*", "+", "userPassword"}
	for _, dn := range []string{directorytest.AdminDN, person("chef"), app("manager"), target} {
		actor, change := w.as(dn), []entry.Modification{set("ENTPersonAutresMails", "moi@maison.example")}
		written, err := w.Modify(t.Context(), actor, target, change, directory.WriteOptions{ReadBefore: all, ReadAfter: all})
		w.must(err)
		for _, attribute := range append(written.Before.Attributes, written.After.Attributes...) {
			if strings.Contains(string(attribute.Values), hash) || dn == app("manager") && attribute.Name == "ENTEleveINE" {
				t.Errorf("%s reads %s through a write", dn, attribute.Name)
			}
		}
		for _, text := range []string{"(userPassword=" + hash + ")", "(userPassword=*)", "(!(userPassword=autre))", "(:octetStringMatch:=" + hash + ")"} {
			assertion, err := filter.Parse(text)
			w.must(err)
			_, err = w.Modify(t.Context(), actor, target, change, directory.WriteOptions{Assertion: &assertion})
			w.wants(result.AssertionFailed, err)
		}
	}
	manager := w.as(app("manager"))
	for _, guess := range []string{hash, ssha("autre")} {
		w.wants(violates, w.modify(manager, target, plus("userPassword", guess)), "has a password")
		w.wants(result.NoSuchAttribute, w.modify(manager, target, minus("userPassword", guess)))
	}
	w.wants(result.NamingViolation, w.rename(w.Admin, target, "userPassword=secret"))
	written, err := w.Delete(t.Context(), w.Admin, person("camarade"), directory.WriteOptions{ReadBefore: []string{"userPassword", "uid"}})
	if w.must(err); len(written.Before.Attributes) != 1 || written.Before.Attributes[0].Name != "uid" {
		t.Errorf("a deletion reads %q", written.Before.Attributes)
	}
}

func TestGrantsAreChecked(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.Load(application("outil") + pupil("eleve", schoolA, "ENTPersonMobileSMS: 0600000001"))
	for _, grant := range []string{"tout", "gar:x", "read:inconnu", "read:userPassword", "write:annuaireGrant", "school:", "school:Brest"} {
		w.wants(violates, w.Replace(w.Admin, app("outil"), "annuaireGrant", grant), grant)
	}
	w.wants(violates, w.Replace(w.Admin, person("eleve"), "annuaireGrant", "manage"))
	tool := w.as(app("outil"))
	w.must(w.Replace(w.Admin, app("outil"), "annuaireGrant", "Read: MOBILE", "school:"+strings.ToLower(uaiA)))
	w.same(w.values(tool, person("eleve"), "ENTPersonMobileSMS"), "0600000001")
	// A school that does not exist narrows to nothing, not to everything.
	w.must(w.Replace(w.Admin, app("outil"), "annuaireGrant", "school:0750001A"))
	w.wants(absent, w.tryRead(tool, person("eleve")))
}
