package directory

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// NewEntry is an entry of which only what a person would type is given.
type NewEntry struct {
	Kind Kind
	// Entry may lack its DN and its classes. A person may also lack uid, login, cn
	// and displayName.
	Entry *entry.Entry
	// Categories are names from PersonCategories.
	Categories []string
}

// AddOfKind completes an entry as a feed would (SDET 4.4), then adds it like any other.
func (d *Directory) AddOfKind(ctx context.Context, actor *Actor, given NewEntry, options WriteOptions) (Written, error) {
	e, err := d.edition().completeNew(given)
	if err != nil {
		return Written{}, err
	}
	if e.Get("ENTPersonLogin") != nil || !ent.HasClass(d.Schema(), e, "ENTPerson") {
		return d.Add(ctx, actor, e, options)
	}
	// The write itself keeps logins unique. Whoever loses one to a namesake takes the next.
	var written Written
	for {
		login, failure := reading(d, actor, func(w *viewer, v *store.View) (string, error) {
			return w.d.newBatch(ctx, v, nil).NewLogin(e.First("givenName"), e.First("sn")), nil
		})
		if failure != nil || login == e.First("ENTPersonLogin") {
			return Written{}, cmp.Or(writeRefusal(failure), err)
		}
		e.Set("ENTPersonLogin", login)
		if written, err = d.Add(ctx, actor, e, options); result.CodeOf(err) != result.ConstraintViolation {
			return written, err
		}
	}
}

func (d *edition) completeNew(given NewEntry) (*entry.Entry, error) {
	e := &entry.Entry{DN: given.Entry.DN}
	for _, attribute := range given.Entry.Attributes {
		description, isKnown := d.schema.Describe(attribute.Name)
		if !isKnown {
			return nil, errUnknownAttribute(attribute.Name)
		}
		if len(attribute.Values) > 0 {
			e.Add(description.String(), attribute.Values...)
		}
	}
	var categories []PersonCategory
	for _, name := range given.Categories {
		c, err := PersonCategoryNamed(name)
		if err != nil {
			return nil, err
		}
		categories = append(categories, c)
		d.addClasses(e, c.class)
	}
	if d.schema.Structural(e.Get("objectClass")) == nil {
		d.addClasses(e, d.usualClasses(given.Kind)...)
	}
	if class := d.schema.Structural(e.Get("objectClass")); class != nil {
		r := d.store.Synthetic(e)
		if r.Class = class; !d.isOfKind(r, given.Kind) {
			return nil, result.Errorf(result.ObjectClassViolation, "this %s would be no %s", class.Name, given.Kind)
		}
		// Clients read the superclasses too.
		for _, ancestor := range class.Lineage() {
			d.addClasses(e, ancestor.Name)
		}
	}
	if given.Kind == KindPerson {
		d.nameNewPerson(e, categories)
	} else if name := e.First("ENTStructureNomCourant"); name != "" && e.Get("ou") == nil {
		e.Set("ou", name)
	}
	return e, d.placeNew(e, given.Kind)
}

func (d *edition) addClasses(e *entry.Entry, names ...string) {
	for _, name := range names {
		if !slices.ContainsFunc(e.Get("objectClass"), func(held string) bool { return d.schema.Class(held) == d.schema.Class(name) }) {
			e.Add("objectClass", name)
		}
	}
}

func (d *edition) usualClasses(kind Kind) []string {
	classes := map[Kind]string{
		KindPerson: "ENTPerson", KindStructure: "ENTEtablissement", KindGroup: "ENTGroupe",
		KindProfile: "ENTProfil", KindRole: "ENTRoleAppli", KindApplication: "ENTApplication",
	}
	if d.isUniversity() {
		classes[KindPerson], classes[KindGroup] = "inetOrgPerson eduPerson supannPerson", "groupOfNames supannGroupe"
		classes[KindStructure] = "organizationalUnit supannEntite"
	}
	return strings.Fields(classes[kind])
}

func (d *edition) nameNewPerson(e *entry.Entry, categories []PersonCategory) {
	fill := func(name, value string) {
		if e.Get(name) == nil && value != "" {
			e.Set(name, value)
		}
	}
	if e.DN == "" {
		fill("uid", ent.NewUID())
	}
	commonName := ent.CommonName(e.First("sn"), e.First("givenName"))
	if d.isUniversity() {
		commonName = string(schema.AppendUnaccented(nil, []byte(commonName))) // SupAnn 7
	}
	fill("cn", commonName)
	if ent.HasClass(d.schema, e, "inetOrgPerson") {
		fill("displayName", strings.TrimSpace(e.First("givenName")+" "+e.First("sn")))
	}
	for _, c := range categories {
		if c.profile != "" && !ent.ContainsFold(e.Get("ENTPersonProfils"), c.profile) {
			e.Add("ENTPersonProfils", c.profile)
		}
	}
}

// placeNew gives an entry with no DN its usual one.
func (d *edition) placeNew(e *entry.Entry, kind Kind) error {
	if e.DN != "" {
		return nil
	}
	branch, naming := d.layout.GroupsDN(), []string{"cn"}
	switch {
	case kind == KindPerson:
		branch, naming = d.layout.PeopleDN(), []string{"uid"}
	case kind == KindApplication:
		branch, naming = d.layout.ApplicationsDN(), []string{"ENTApplicationId", "cn"}
	case kind == KindStructure && d.isUniversity():
		branch, naming = d.layout.StructuresDN(), []string{"supannCodeEntite"}
	case kind == KindStructure:
		branch, naming = d.layout.StructuresDN(), []string{d.layout.SchoolRDN, "ENTStructureUAI", "ENTStructureSIREN"}
	}
	for _, name := range naming {
		if value := e.First(name); value != "" {
			e.DN = ent.Under(branch, name, value)
			return nil
		}
	}
	return result.Errorf(result.NamingViolation, "give the %s a value of %s, which names it, or a DN", kind, naming[0])
}

// FilterOfKind matches the entries of a kind, for an actor's search.
func (d *Directory) FilterOfKind(actor *Actor, kind Kind) filter.Filter {
	classes := func(names ...string) (terms []filter.Filter) {
		for _, name := range names {
			if d.Schema().Class(name) != nil {
				terms = append(terms, filter.Eq("objectClass", name))
			}
		}
		return terms
	}
	switch kind {
	case KindPerson:
		// Only administrators see applications. For others the negation would be Undefined.
		if d.RequireAdministrator(actor) == nil {
			return filter.All(filter.Eq("objectClass", "person"), filter.Negate(filter.Has("annuaireGrant")))
		}
		return filter.Eq("objectClass", "person")
	case KindStructure:
		return filter.Any(classes("ENTStructure", "supannEntite")...)
	case KindGroup:
		return filter.Any(classes("groupOfNames", "groupOfUniqueNames", "posixGroup", "groupOfMembers", "groupOfEntries")...)
	case KindProfile:
		return filter.Eq("objectClass", "ENTProfil")
	case KindRole:
		return filter.Eq("objectClass", "ENTRoleAppli")
	case KindApplication:
		return filter.Any(append(classes("ENTApplication", "supannApplication"), filter.Has("annuaireGrant"))...)
	}
	return filter.All()
}
