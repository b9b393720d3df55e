package directory

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// Feeds is what retention and the GDPR need of the feeds' own tables.
type Feeds interface {
	// UndoableGeneration is that of the feed which can still be undone, or 0.
	UndoableGeneration(*store.View) uint64
	// RecordsOf returns what sources last said of someone.
	RecordsOf(*store.View, FedPerson) []FeedRecord
	// Forgetting returns the tables that may hold something of someone, and what is
	// left of a row without them.
	Forgetting(*store.View, FedPerson) (tables []string, redact func(table, key, row string) string)
}

// FedPerson holds the DNs and the join keys that someone has had.
type FedPerson struct{ Names, JoinKeys []string }

// FeedRecord is what one stream last said of a person, less what names other people.
type FeedRecord struct {
	Source   string `json:"source"`
	Stream   string `json:"stream"`
	Category string `json:"category"`
	Key      string `json:"key"`
	// Left says that the stream no longer holds them.
	Left   bool                `json:"left"`
	Fields map[string][]string `json:"fields"`
}

// dataSubject is one or more people, with all their accounts, past and present.
type dataSubject struct {
	identity
	// accounts holds the entries that are still there.
	accounts []store.ID
}

func (s *dataSubject) fed() FedPerson { return FedPerson{s.names, s.joinKeys} }

func (s *dataSubject) absorb(i *identity) {
	s.ids, s.names, s.uuids = appendNew(s.ids, i.ids...), appendNew(s.names, i.names...), appendNew(s.uuids, i.uuids...)
	s.uids, s.logins, s.joinKeys = appendNew(s.uids, i.uids...), appendNew(s.logins, i.logins...), appendNew(s.joinKeys, i.joinKeys...)
	if i.live != 0 {
		s.accounts = appendNew(s.accounts, i.live)
	}
}

// findSubject finds people in the directory, in the log or in the archive. The
// actor must be the administrator.
func (d *Directory) findSubject(ctx context.Context, actor *Actor, references []string) (*dataSubject, error) {
	archived, err := d.archivedEndings(ctx)
	if err != nil {
		return nil, err
	}
	return reading(d, actor, func(w *viewer, v *store.View) (*dataSubject, error) {
		s := new(dataSubject)
		for _, reference := range references {
			found, err := w.findAnyLife(ctx, v, KindPerson, reference)
			if result.CodeOf(err) == result.NoSuchObject {
				if applicants := w.d.applicantsAt(v, reference); applicants != nil {
					s.uuids = appendNew(s.uuids, applicants...)
					continue
				}
				found, err = w.d.findForgotten(v, archived, reference, err)
			}
			if err == nil {
				err = w.d.gatherAccounts(ctx, v, s, found, archived)
			}
			if err != nil {
				return nil, err
			}
			if !found.isPerson {
				return nil, result.Errorf(result.NoSuchObject, "no such person: %.140q", reference)
			}
			if r := v.Record(found.live); r != nil && r.Values(w.d.types.reconciled) != nil {
				return nil, result.Errorf(result.UnwillingToPerform, "%.140q was reconciled into %s: name that account", reference, r.First(w.d.types.reconciled))
			}
		}
		// A DN that another entry has taken since is that one's.
		s.names = slices.DeleteFunc(s.names, func(name string) bool {
			holder := v.Resolve([]byte(name))
			return holder != 0 && !slices.Contains(s.accounts, holder)
		})
		if len(s.names) == 0 {
			s.names = []string{"entryUUID=" + strings.Join(s.uuids, "+")} // matches nothing
		}
		return s, nil
	})
}

// These spare the decoding of other archived changes.
var archivedDeletion, archivedRename = []byte(`"kind":"delete"`), []byte(`"kind":"rename"`)

// archivedEndings returns the archive's deletions, with their identifiers alone,
// and its renames, newest first.
func (d *Directory) archivedEndings(ctx context.Context) (endings []change.Op, err error) {
	kept := append([]string{"objectClass", "ENTPersonJointure"}, change.Identifiers...)
	err = d.logs.ScanChanges(ctx, func(line []byte) error {
		if !bytes.Contains(line, archivedDeletion) && !bytes.Contains(line, archivedRename) {
			return nil
		}
		var c Change
		err := json.Unmarshal(line, &c)
		op := change.Op{DN: c.Entry, NewDN: c.NewDN}
		for _, attribute := range c.Attributes {
			if slices.Contains(kept, attribute.Name) {
				op.Values = append(op.Values, change.Values{Attribute: attribute.Name, Removed: attribute.Removed})
			}
		}
		endings = append(endings, op)
		return err
	})
	slices.Reverse(endings)
	return endings, err
}

// findForgotten finds someone whose deletion retention has dropped. With no archive,
// a DN in the branch of people is taken at its word: the journal may still hold it.
func (d *edition) findForgotten(v *store.View, archived []change.Op, reference string, absent error) (*identity, error) {
	found := new(identity)
	for i := range archived {
		if e := lastState(&archived[i]); archived[i].NewDN == "" && d.answersTo(e, []string{reference}) {
			found.include(d, 0, e)
			return found, nil
		}
	}
	name, isDN := spellDN(reference)
	for above := range v.Above(name) {
		if isDN && v.Find(name) == nil && string(above.DN) == d.layout.PeopleDN() {
			rdn, _, _ := strings.Cut(name, ","+d.layout.PeopleDN())
			found.names, found.isPerson = []string{name}, true
			if uid, isUID := strings.CutPrefix(rdn, "uid="); isUID {
				found.uids = []string{uid}
			}
			return found, nil
		}
	}
	return nil, absent
}

// gatherAccounts adds to a subject one account, and those reconciled into it.
func (d *edition) gatherAccounts(ctx context.Context, v *store.View, s *dataSubject, account *identity, archived []change.Op) error {
	if err := d.retrace(ctx, v, account, true); err != nil {
		return err
	}
	for i := range archived {
		if op := &archived[i]; account.isNamed(op.NewDN) {
			account.names = appendNew(account.names, op.DN)
		} else if op.NewDN == "" && d.isLifeOf(account, lastState(op)) {
			account.include(d, 0, lastState(op))
		}
	}
	s.absorb(account)
	var others []store.ID
	for r := range v.Each(v.Referrers([]byte(account.name()))) {
		if account.isNamed(r.First(d.types.reconciled)) {
			others = append(others, r.ID)
		}
	}
	reconciled := change.AttributeTerm(d.types.reconciled.Name)
	err := eachLogged(ctx, v, func(summary change.Summary) bool { return summary.Has(reconciled) }, func(op *change.Op, id store.ID) {
		if op.Kind == change.Delete && account.isNamed(lastState(op).First(d.types.reconciled.Name)) {
			others = append(others, id)
		}
	})
	for _, id := range others {
		if err == nil && !slices.Contains(s.ids, id) {
			err = d.gatherAccounts(ctx, v, s, &identity{ids: []store.ID{id}}, archived)
		}
	}
	return err
}

// attributesOf unpacks what a search returns.
func attributesOf(packed []entry.Packed) map[string][]string {
	attributes := map[string][]string{}
	for _, attribute := range packed {
		attributes[attribute.Name] = asTexts(entry.Unpack(attribute.Values), nil)
	}
	return attributes
}
