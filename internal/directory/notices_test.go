package directory_test

import (
	"testing"
	"time"

	"annuaire/internal/directory"
)

func TestEachEndDateIsAnnouncedOnceThenConfirmedOnce(t *testing.T) {
	t.Parallel()
	now := time.Date(2027, 6, 1, 12, 0, 0, 0, time.UTC)
	w := newWorld(t, func(options *directory.Options) { options.Now = func() time.Time { return now } })
	until := func(uid, school, end string, lines ...string) string {
		return teacher(uid, school, append(lines, "ENTPersonDateFinValidite: "+end)...)
	}
	w.Load(head("chef", schoolA) + until("a", schoolA, "2027063014+0200", "mail: a@example.org") + until("mute", schoolB, "20270610000000Z") +
		until("old", schoolA, "20200101000000Z", "mail: old@example.org"))
	sendOn := func(day int) (sent []string) {
		now = time.Date(2027, 6, day, 13, 0, 0, 0, time.UTC)
		due, err := w.DueNotices(t.Context(), w.Admin)
		w.must(err)
		for _, notice := range due {
			w.must(w.NoticeSent(t.Context(), w.Admin, notice))
			sent = append(sent, notice.Address+" "+string(notice.Kind))
		}
		return sent
	}
	ending := func(actor *directory.Actor) (logins []string) {
		endings, err := w.Endings(actor, 60, "")
		w.must(err)
		for _, each := range endings {
			logins = append(logins, each.Login)
		}
		return logins
	}
	w.same(ending(w.Admin), "login.mute", "login.a")
	w.same(ending(w.as(person("chef"))), "login.a")
	w.same(ending(w.as(person("mute"))), "login.mute")
	_, err := w.DueNotices(t.Context(), w.as(person("chef")))
	w.wants(denied, err)

	w.same(sendOn(15))
	w.same(sendOn(16), "a@example.org ending")
	w.same(sendOn(17))
	w.must(w.Replace(w.Admin, person("a"), "ENTPersonDateFinValidite", "20270625000000Z"))
	w.same(sendOn(18), "a@example.org ending")
	w.same(sendOn(25), "a@example.org ended")
	w.same(sendOn(26))

	w.must(w.reconcile(w.Admin, "mute", "a"))
	w.must(w.unreconcile(w.Admin, "a"))
	w.same(sendOn(27))
	w.must(w.reconcile(w.Admin, "old", "a"))
	w.same(sendOn(28), "old@example.org reconciled", "a@example.org reconciled")
	w.same(sendOn(29))
}
