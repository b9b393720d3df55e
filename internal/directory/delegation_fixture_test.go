package directory_test

import (
	"sync/atomic"
	"testing"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/store"
)

// delegating is a world with two schools, their staff, and a clock that tests move.
type delegating struct {
	world
	ahead *atomic.Int64
	chef  *directory.Actor
}

func newDelegating(t *testing.T) delegating {
	t.Helper()
	ahead := new(atomic.Int64)
	w := newWorld(t, func(o *directory.Options) {
		o.Now = func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }
	})
	details := func(uid string, lines ...string) []string {
		return append(lines, "description: note "+uid, "ENTEleveINE: INE-"+uid, "ENTEleveRegime: interne", "ENTPersonProfils: National_ELV")
	}
	w.Load(head("chef", schoolA) + head("chefb", schoolB) + teacher("secretaire", schoolA) + teacher("aide", schoolA) + teacher("prof", schoolA) +
		teacher("profb", schoolB) + adult("centrale") + adult("autre") +
		pupil("eleve", schoolA, details("eleve")...) + pupil("camarade", schoolA, details("camarade")...) +
		pupil("rouge", schoolA, details("rouge", "ENTPersonListeRouge: TRUE")...) + pupil("ailleurs", schoolB, details("ailleurs")...) +
		relative("parent", "eleve") + groupOf(classA, "owner: "+schoolA, "member: "+person("eleve"), "member: "+person("rouge")))
	return delegating{w, ahead, w.as(person("chef"))}
}

func (w delegating) who(uid string) *directory.Actor { return w.as(person(uid)) }

func (w delegating) wait(days int) { w.ahead.Add(int64(days) * int64(24*time.Hour)) }

func (w delegating) inDays(days int) time.Time { return w.Now().AddDate(0, 0, days) }

// onSchoolA is a grant to modify some attributes in the first school.
func onSchoolA(holder string, attributes ...string) directory.GrantRequest {
	return directory.GrantRequest{Holder: holder, Schools: []string{uaiA}, Attributes: attributes, Rights: []directory.Right{directory.RightModify}}
}

func amended(request directory.GrantRequest, amend func(*directory.GrantRequest)) directory.GrantRequest {
	amend(&request)
	return request
}

func passing(request directory.GrantRequest) directory.GrantRequest {
	request.PassOn = true
	return request
}

func (w delegating) tryGive(giver *directory.Actor, request directory.GrantRequest) error {
	_, err := w.GiveGrant(w.t.Context(), giver, request)
	return err
}

func (w delegating) give(giver *directory.Actor, request directory.GrantRequest) string {
	w.t.Helper()
	grant, err := w.GiveGrant(w.t.Context(), giver, request)
	w.must(err)
	return grant.ID
}

func (w delegating) revoke(actor *directory.Actor, id string) error {
	_, err := w.RevokeGrant(w.t.Context(), actor, id)
	return err
}

// annotate writes a description that differs each time.
func (w delegating) annotate(actor *directory.Actor, uid string) error {
	return w.Replace(actor, person(uid), "description", time.Now().String())
}

// takeOver removes a password, which is judged as setting one is and costs no hash.
func (w delegating) takeOver(actor *directory.Actor, uid string) error {
	return w.Replace(actor, person(uid), "userPassword")
}

func (w delegating) lastChange() (sequence uint64) {
	w.t.Helper()
	w.must(w.Inspect(w.Admin, func(v *store.View) error {
		sequence, _ = v.Head()
		return nil
	}))
	return sequence
}

// did returns the number of a change that must succeed.
func (w delegating) did(err error) uint64 {
	w.t.Helper()
	w.must(err)
	return w.lastChange()
}

func (w delegating) undo(actor *directory.Actor, sequence uint64) error {
	_, err := w.Undo(w.t.Context(), actor, sequence)
	return err
}

func ofClass(class, dn string, lines ...string) string {
	return record(dn, append(lines, "objectClass: "+class)...)
}
