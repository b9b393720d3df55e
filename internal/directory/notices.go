package directory

import (
	"context"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
	"time"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
	"annuaire/internal/store"
)

// NoticeKind is what a person is told by mail. The values are stored.
type NoticeKind string

// The kinds of notice.
const (
	NoticeEnding     NoticeKind = "ending"     // SDET SRV-14
	NoticeEnded      NoticeKind = "ended"      // SDET SRV-14
	NoticeReconciled NoticeKind = "reconciled" // SDET SRV-3
)

// noticeLifeDays bounds how late a notice goes, so that setting a relay up does not
// write to all who left long ago.
const noticeLifeDays = 30

// noticeRow is in noticesTable. Under a bare entryUUID it is the last notice sent
// about that account's end. Under a longer key it is one that waits.
type noticeRow struct {
	Kind    NoticeKind `json:"kind"`
	Time    time.Time  `json:"time"`
	Address string     `json:"address,omitempty"`
}

// Notice is a message that is due.
type Notice struct {
	Kind NoticeKind
	// Account is the one that ends, or the account of reference.
	Account Account
	Address string
	// Time is that of the end, or of the reconciliation.
	Time time.Time
	key  string
}

// ID stays the same when a notice is sent again, and tells nothing of the person.
func (n Notice) ID() string {
	return hexDigest(n.key, string(n.Kind), store.FormatTime(n.Time))
}

func hexDigest(parts ...string) string { return hex.EncodeToString([]byte(digest(parts...))) }

// addressOf returns where to write to a person, or "".
func (d *edition) addressOf(r *store.Record) string {
	return slices.Concat(entry.Unpack(r.Values(d.types.mail)), entry.Unpack(r.Values(d.schema.MustAttribute("ENTPersonAutresMails"))), []string{""})[0]
}

// queueLoginNotices has the address of each account told which login remains.
func (t *transaction) queueLoginNotices(reference, secondary *store.Record) {
	d := t.d
	for i, address := range slices.CompactFunc([]string{d.addressOf(reference), d.addressOf(secondary)}, strings.EqualFold) {
		if address != "" {
			key := reference.First(d.types.uuid) + "$" + secondary.First(d.types.uuid) + "$" + strconv.Itoa(i)
			t.ops = append(t.ops, putRow(t.v, noticesTable, key, &noticeRow{NoticeReconciled, d.Now().UTC().Truncate(time.Second), address}))
		}
	}
}

// dropLoginNotices forgets those of a reconciliation that is undone before they go.
func (t *transaction) dropLoginNotices(reference, secondary *store.Record) {
	for key := range t.v.Rows(noticesTable, reference.First(t.d.types.uuid)+"$"+secondary.First(t.d.types.uuid)) {
		t.ops = append(t.ops, putRow[noticeRow](t.v, noticesTable, string(key), nil))
	}
}

// DueNotices lists the messages to send now. It first drops those that have waited too long.
func (d *Directory) DueNotices(ctx context.Context, actor *Actor) (due []Notice, err error) {
	if err := d.RequireAdministrator(actor); err != nil {
		return nil, err
	}
	waiting, err := reading(d, actor, func(w *viewer, v *store.View) ([]Notice, error) {
		return append(w.d.waitingNotices(v), w.d.noticesOfEnds(v)...), nil
	})
	var stale []Notice
	for _, notice := range waiting {
		if notice.Kind == NoticeReconciled && notice.Time.Before(d.Now().AddDate(0, 0, -noticeLifeDays)) {
			stale = append(stale, notice)
		} else {
			due = append(due, notice)
		}
	}
	if err == nil && stale != nil {
		err = d.settleNotices(ctx, actor, "drop notices", stale)
	}
	return due, err
}

func (d *edition) waitingNotices(v *store.View) (waiting []Notice) {
	for key, stored := range v.Rows(noticesTable, "") {
		if id, _, waits := strings.Cut(string(key), "$"); waits {
			row := decodeRow[noticeRow](noticesTable, stored)
			if r := d.withUUID(v, id); r != nil {
				waiting = append(waiting, Notice{row.Kind, d.accountOf(r), row.Address, row.Time, string(key)})
			}
		}
	}
	return waiting
}

func (d *edition) noticesOfEnds(v *store.View) (due []Notice) {
	now := d.Now()
	oldest, furthest := now.AddDate(0, 0, -noticeLifeDays), now.AddDate(0, 0, d.options.Accounts.NoticeDays)
	for r := range v.Each(d.Find(v, filter.Has(d.types.validUntil.Name))) {
		end, standing := d.endOf(r), d.standingOf(r)
		if end.Before(oldest) || end.After(furthest) || d.roleOf(r) != rolePerson || standing.departed || standing.suspended || d.addressOf(r) == "" {
			continue
		}
		notice := Notice{NoticeEnding, d.accountOf(r), d.addressOf(r), end, r.First(d.types.uuid)}
		if end.Before(now) {
			notice.Kind = NoticeEnded
		}
		last := decodeRow[noticeRow](noticesTable, v.Row(noticesTable, notice.key))
		if last == nil || !last.Time.Equal(end) || last.Kind == NoticeEnding && notice.Kind == NoticeEnded {
			due = append(due, notice)
		}
	}
	return due
}

// NoticeSent records that the relay has taken a notice, so that it goes only once.
func (d *Directory) NoticeSent(ctx context.Context, actor *Actor, notice Notice) error {
	if err := d.RequireAdministrator(actor); err != nil {
		return err
	}
	return d.settleNotices(ctx, actor, "send notice", []Notice{notice})
}

func (d *Directory) settleNotices(ctx context.Context, actor *Actor, action string, notices []Notice) error {
	return d.run(func(current *edition) error {
		_, err := current.write(ctx, actor, action, WriteOptions{}, true, func(t *transaction) error {
			for _, notice := range notices {
				var row *noticeRow
				if notice.Kind != NoticeReconciled && current.withUUID(t.v, notice.Account.ID) != nil {
					row = &noticeRow{Kind: notice.Kind, Time: notice.Time}
				}
				if op := putRow(t.v, noticesTable, notice.key, row); op.Old != op.New {
					t.ops = append(t.ops, op)
				}
			}
			return nil
		})
		return err
	})
}
