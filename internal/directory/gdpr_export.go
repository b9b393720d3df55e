package directory

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/journal"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

// PersonalData is all that is held about one person (GDPR, articles 15 and 20).
// It has no secret, and HiddenName stands for any other person.
type PersonalData struct {
	Time time.Time `json:"time"`
	// Accounts holds their entry, then those that were reconciled into it.
	Accounts    []PersonalAccount   `json:"accounts"`
	References  []PersonalReference `json:"references"`
	FeedRecords []FeedRecord        `json:"feed_records"`
	Records     []PersonalRecord    `json:"records"`
	// Changes are those made to them, and Acts those that they made.
	Changes  []Change `json:"changes"`
	Acts     []Act    `json:"acts"`
	Accesses []Access `json:"accesses"`
}

// PersonalAccount is an entry. Its groups are in memberOf.
type PersonalAccount struct {
	DN         string              `json:"dn"`
	Attributes map[string][]string `json:"attributes"`
}

// PersonalReference is a value of another entry that names the person.
type PersonalReference struct {
	Entry     string `json:"entry"`
	Attribute string `json:"attribute"`
	Value     string `json:"value"`
}

// PersonalRecord is a grant, a loan, a notice or another row about the person.
type PersonalRecord struct {
	Table  string              `json:"table"`
	Fields map[string][]string `json:"fields"`
}

// ExportPersonalData is for the administrator, and for the person themselves,
// whom an empty reference names.
func (d *Directory) ExportPersonalData(ctx context.Context, actor *Actor, feeds Feeds, reference string) (data *PersonalData, err error) {
	started, name := time.Now(), ""
	defer func() { d.recordLogAct(actor, journal.PersonalData, name, "", started, err) }()
	reference, err = reading(d, actor, func(w *viewer, v *store.View) (string, error) {
		if w.role == roleAdministrator && reference != "" {
			return reference, nil
		}
		if r, _ := w.lookUp(v, KindPerson, reference); actor.role != rolePerson || reference != "" && (r == nil || r.ID != w.self) {
			return "", errDenied("only the administrator and the person themselves export their data")
		}
		return string(v.Record(w.self).DN), nil
	})
	if err != nil {
		return nil, err
	}
	select {
	case d.logs.exporting <- struct{}{}:
		defer func() { <-d.logs.exporting }()
	case <-time.After(maxQueueTime):
		return nil, result.Errorf(result.Busy, "other exports of personal data are waiting: try again shortly")
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	reader := d.Administrator(actor.Entrance)
	subject, err := d.findSubject(ctx, reader, []string{reference})
	if err != nil {
		return nil, err
	}
	name = subject.name()
	x, err := reading(d, reader, func(w *viewer, v *store.View) (*personalExport, error) {
		x := &personalExport{d: w.d, dataSubject: subject, PersonalData: PersonalData{
			Time: d.Now().UTC().Truncate(time.Second), Accounts: []PersonalAccount{}, References: []PersonalReference{}, Records: []PersonalRecord{},
			FeedRecords: append([]FeedRecord{}, feeds.RecordsOf(v, subject.fed())...), Changes: []Change{}, Acts: []Act{}, Accesses: []Access{},
		}}
		x.addEntries(w, v)
		x.addRows(v)
		return x, nil
	})
	if err == nil {
		err = x.addChanges(ctx, d, reader)
	}
	if err == nil {
		err = x.addAccesses(ctx)
	}
	if err != nil {
		return nil, err
	}
	return &x.PersonalData, nil
}

type personalExport struct {
	PersonalData
	*dataSubject
	d *edition
}

// withoutOthers hides every DN of the tree but those that cannot be another person's.
func (x *personalExport) withoutOthers(name string) string {
	layout := x.d.layout
	isWithin := func(branch string) bool { return strings.HasSuffix(strings.ToLower(name), ","+strings.ToLower(branch)) }
	if x.isNamed(name) || name == layout.AdminDN() || !isWithin(layout.Suffix) ||
		slices.ContainsFunc([]string{layout.StructuresDN(), layout.GroupsDN(), layout.ApplicationsDN()}, isWithin) {
		return name
	}
	return HiddenName
}

func (x *personalExport) ownValues(attribute string, values []string) []string {
	t := x.d.schema.Attribute(attribute)
	for i, value := range values {
		if t != nil && t.Reference != schema.NoReference {
			target, rest := cutReference(t, value)
			values[i] = x.withoutOthers(target) + rest
		} else if slices.Contains(personFields, attribute) && !x.isNamed(value) && !slices.Contains(x.uuids, value) {
			values[i] = HiddenName
		}
	}
	return values
}

func (x *personalExport) addEntries(w *viewer, v *store.View) {
	everything := x.d.store.Select([]string{"*", "+"})
	for _, id := range x.accounts {
		r := v.Record(id)
		if r == nil {
			continue
		}
		account := PersonalAccount{string(r.DN), attributesOf(v.Attributes(nil, r, &w.whole, everything))}
		for name, values := range account.Attributes {
			x.ownValues(name, values)
		}
		x.Accounts = append(x.Accounts, account)
		for other := range v.Each(v.Referrers(r.DN)) {
			for t, values := range other.Among(x.d.readable.all) {
				for _, value := range entry.Unpack(values) {
					if target, _ := cutReference(t, value); t.Reference != schema.NoReference && x.d.sameDN(target, account.DN) {
						x.References = append(x.References, PersonalReference{x.withoutOthers(string(other.DN)), t.Name, value})
					}
				}
			}
		}
	}
}

func (x *personalExport) addRows(v *store.View) {
	marks := newMentions(x.dataSubject)
	for _, table := range entryTables {
		for key, row := range v.Rows(table, "") {
			// Someone else's saved search is not about the person that it names.
			if !marks.hasID(string(key)) && (table == searchesTable || !marks.hasID(string(row))) {
				continue
			}
			record := PersonalRecord{table, map[string][]string{}}
			for _, field := range diffFields(table, "", string(row)) {
				record.Fields[field.Name] = x.ownValues(field.Name, field.Added)
			}
			if table == requestsTable || table == closedRequestsTable {
				record.Fields = x.requestFields(decodeRow[requestRow](table, row))
			}
			x.Records = append(x.Records, record)
		}
	}
}

func (x *personalExport) addChanges(ctx context.Context, d *Directory, reader *Actor) error {
	// The last feed may be both in the archive and in the log.
	archived, marks := map[uint64]bool{}, newMentions(x.dataSubject)
	err := d.logs.ScanChanges(ctx, func(line []byte) (err error) {
		if c := new(Change); marks.mayBeIn(line) {
			err = json.Unmarshal(line, c)
			archived[c.Sequence] = true
			x.addAct(c)
			x.addChange(c)
		}
		return err
	})
	for _, part := range []struct {
		search logSearch
		add    func(*Change)
	}{{logSearch{entry: &x.identity}, x.addChange}, {logSearch{actor: &x.identity}, x.addAct}} {
		if part.search.OldestFirst = true; err != nil {
			break
		}
		err = d.scanChanges(ctx, reader, &part.search, "", func(c *Change, _ string) bool {
			if !archived[c.Sequence] {
				part.add(c)
			}
			return true
		})
	}
	return err
}

func (x *personalExport) addAct(c *Change) {
	if last := len(x.Acts) - 1; x.isNamed(c.Actor) && (last < 0 || x.Acts[last].Sequence != c.Sequence) {
		x.Acts = append(x.Acts, c.Act)
	}
}

func (x *personalExport) addChange(c *Change) {
	isOwn := x.isNamed(c.Entry) || slices.Contains(x.uuids, c.Key)
	var kept []AttributeChange
	for _, a := range c.Attributes {
		if !isOwn {
			isTheirs := func(value string) bool { return a.Name == x.d.types.member.Name && x.isNamed(value) }
			a.Secret, a.Removed, a.Added = false, asTexts(a.Removed, isTheirs), asTexts(a.Added, isTheirs)
		}
		if a.Removed, a.Added = x.ownValues(a.Name, a.Removed), x.ownValues(a.Name, a.Added); !a.isEmpty() {
			kept = append(kept, a)
		}
	}
	if c.Attributes = kept; isOwn || kept != nil {
		if !x.isNamed(c.Actor) {
			c.Actor, c.Address = x.withoutOthers(c.Actor), ""
		}
		x.Changes = append(x.Changes, *c)
	}
}

func (x *personalExport) addAccesses(ctx context.Context) error {
	return x.d.logs.Scan(ctx, journal.Span{Archived: true, Holding: x.names}, func(r *Access) bool {
		isOwn := x.isNamed(r.Account)
		if !isOwn && !x.isNamed(r.Subject) {
			return true
		}
		if !isOwn {
			r.Account, r.Address = x.withoutOthers(r.Account), ""
		}
		// The criteria of a search may name others.
		if r.Subject = x.withoutOthers(r.Subject); r.Kind.IsAboutLogs() {
			r.Detail, _, _ = strings.Cut(r.Detail, ";")
		}
		x.Accesses = append(x.Accesses, *r)
		return true
	})
}
