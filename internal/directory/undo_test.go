package directory_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

const conflicts = result.UnwillingToPerform

// contents lists every value of every entry, less the stamps.
func (w delegating) contents() (lines []string) {
	for _, e := range w.All("(objectClass=*)", "*", "entryUUID", "memberOf", "annuaireGrant") {
		for _, attribute := range e.Attributes {
			for _, value := range attribute.Values {
				lines = append(lines, e.DN+" "+attribute.Name+": "+value)
			}
		}
	}
	slices.Sort(lines)
	return lines
}

func (w delegating) wantsContents(when string, want []string) {
	w.t.Helper()
	got := w.contents()
	only := func(a, b []string) string {
		return strings.Join(slices.DeleteFunc(slices.Clone(a), func(line string) bool { return slices.Contains(b, line) }), "\n")
	}
	if !slices.Equal(got, want) {
		w.t.Fatalf("%s, there is also:\n%s\nand there lacks:\n%s", when, only(got, want), only(want, got))
	}
}

func TestAnUndoAndItsUndoGiveBackEachState(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	own, tool := "owner: "+schoolA, app(uaiA+"_pret")
	ruled, plain, role, choir := group(uaiA+"_internes"), group(uaiA+"_cdi"), group(uaiA+"_preter"), group(uaiA+"_chorale")
	w.Load(ofClass("ENTProfil", ruled, own, "ENTProfilPeuplement: (ENTEleveRegime=interne)", "member: "+person("prof")) +
		ofClass("ENTProfil", plain, own, "member: "+person("eleve")) + ofClass("ENTProfil", group("L00_tous"), "member: "+person("eleve"), "member: "+person("ailleurs")) +
		ofClass("ENTApplication", tool, "ENTApplicationProprietaire: "+schoolA, "annuaireGrant: read:ENTEleveINE") +
		ofClass("ENTRoleAppli", role, "owner: "+tool, "ENTRoleAppliProfils: "+plain, "member: "+person("eleve")) +
		ofClass("ENTGroupeAdhoc", choir, own, "member: "+person("eleve")))
	w.must(w.Replace(w.Admin, person("eleve"), "ENTElevePersRelEleve", guardian("parent")))
	chef := w.chef
	for _, c := range []struct {
		name string
		act  func() error
	}{
		{"values", func() error {
			return w.modify(chef, person("eleve"), set("sn", "NOM-ELEVE"), set("description"), plus("mail", "e@ecole.example"), set("ENTEleveRegime", "externe"))
		}},
		{"a national profile", func() error { return w.modify(chef, person("prof"), plus("ENTPersonProfils", "National_DOC")) }},
		{"a photo", func() error { return w.Replace(chef, person("eleve"), "jpegPhoto", "\xff\xd8\xff") }},
		{"members", func() error { return w.Replace(chef, classA, "member", person("camarade")) }},
		{"members beside a rule", func() error {
			return w.modify(chef, ruled, plus("member", person("aide")), minus("member", person("prof")))
		}},
		{"members of a shared profile", func() error { return w.Replace(chef, group("L00_tous"), "member", person("prof")) }},
		{"a new rule", func() error { return w.Replace(chef, plain, "ENTProfilPeuplement", "(ENTEleveRegime=interne)") }},
		{"a new rule and a member", func() error {
			return w.modify(chef, plain, set("ENTProfilPeuplement", "(ENTEleveRegime=interne)"), plus("member", person("aide")))
		}},
		{"a rule and a member removed", func() error {
			return w.modify(chef, ruled, set("ENTProfilPeuplement"), minus("member", person("prof")))
		}},
		{"a rule removed", func() error { return w.Replace(chef, ruled, "ENTProfilPeuplement") }},
		{"a role's profiles", func() error { return w.Replace(chef, role, "ENTRoleAppliProfils", ruled) }},
		{"the last of an ad hoc group", func() error { return w.Replace(chef, choir, "member") }},
		{"a new pupil", func() error {
			return w.add(chef, pupil("nouveau", schoolA, "ENTEleveRegime: interne", "ENTPersonProfils: National_ELV"))
		}},
		{"a new profile", func() error {
			return w.add(chef, ofClass("ENTProfil", group(uaiA+"_x"), own, "ENTProfilPeuplement: (ENTEleveRegime=interne)", "member: "+person("prof")))
		}},
		{"a renaming", func() error { return w.rename(chef, person("eleve"), "uid=renomme") }},
		{"a profile renamed", func() error { return w.rename(chef, plain, "cn="+uaiA+"_centre") }},
		{"a pupil deleted", func() error { return w.remove(chef, person("eleve")) }},
		{"a profile deleted", func() error { return w.remove(chef, plain) }},
		{"a ruled profile deleted", func() error { return w.remove(chef, ruled) }},
		{"an application deleted", func() error { return w.remove(chef, tool) }},
	} {
		before := w.contents()
		sequence := w.did(c.act())
		after := w.contents()
		if slices.Equal(before, after) {
			t.Fatalf("%s changes nothing", c.name)
		}
		for i, want := range [][]string{before, after, before} {
			undone, err := w.Undo(t.Context(), chef, sequence)
			if err != nil || undone.Sequence != sequence+1 {
				t.Fatalf("%s, undo %d: %+v, %v", c.name, i+1, undone, err)
			}
			w.wantsContents(fmt.Sprintf("%s, after undo %d", c.name, i+1), want)
			sequence = undone.Sequence
		}
	}
	w.must(w.Inspect(w.Admin, func(v *store.View) error {
		last, _ := v.Head()
		header, err := v.Header(last)
		if header.Actor != person("chef") || header.Action != fmt.Sprint("undo ", last-1) {
			t.Errorf("logged as %+v", header.Origin)
		}
		return err
	}))
}

func TestOnlyItsAuthorOrAHigherLevelUndoesAChange(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	w.give(w.Admin, directory.CentralGrant("login.centrale"))
	w.give(w.chef, passing(onSchoolA("login.secretaire", "description", "ENTPersonAlias")))
	w.give(w.who("secretaire"), onSchoolA(person("aide"), "description", "ENTPersonAlias"))
	ladder := []*directory.Actor{w.Admin, w.who("centrale"), w.chef, w.who("secretaire"), w.who("aide"), w.who("eleve")}
	for i, author := range ladder {
		for j, undoer := range ladder {
			sequence := w.did(w.Replace(author, person("eleve"), "ENTPersonAlias", fmt.Sprintf("alias%d%d", i, j)))
			if err := w.undo(undoer, sequence); (err == nil) != (j <= i) {
				t.Errorf("%s undoes %s: %v", undoer.DN, author.DN, err)
			}
		}
	}
	// Standing higher is not enough.
	sequence := w.did(w.annotate(w.who("aide"), "eleve"))
	if hidden, unknown := w.undo(w.who("chefb"), sequence), w.undo(w.who("chefb"), 9999); result.CodeOf(hidden) != absent ||
		strings.Replace(hidden.Error(), fmt.Sprint(sequence), "9999", 1) != unknown.Error() {
		t.Errorf("another school's change: %v; none: %v", hidden, unknown)
	}
	sequence = w.did(w.Replace(w.who("eleve"), person("eleve"), "ENTPersonAutresMails", "e@maison.example"))
	w.wants(denied, w.undo(w.who("secretaire"), sequence), "ENTPersonAutresMails")
}

func TestAnUndoRefusesClearlyAndChangesNothing(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	refused := func(sequence uint64, words ...string) {
		t.Helper()
		before, last := w.contents(), w.lastChange()
		w.wants(conflicts, w.undo(w.Admin, sequence), words...)
		if w.wantsContents("after a refusal", before); w.lastChange() != last {
			t.Error("a refusal is logged as a change")
		}
	}
	first := w.did(w.modify(w.chef, person("eleve"), set("sn", "Un"), set("description", "un")))
	second := w.did(w.Replace(w.chef, person("eleve"), "sn", "Deux"))
	refused(first, "conflicts", "sn")
	w.must(w.undo(w.chef, second))
	refused(second, "already undone")
	w.must(w.undo(w.chef, first))

	added := w.did(w.add(w.chef, pupil("nouveau", schoolA)))
	changed := w.did(w.annotate(w.chef, "nouveau"))
	refused(added, "changed since")
	w.must(w.remove(w.chef, person("nouveau")))
	refused(changed, "deleted or renamed")

	// The entry could come back, but not its place in a group whose name has gone to another.
	w.Load(groupOf(group(uaiA+"_club"), "owner: "+schoolA, "member: "+person("camarade")))
	deleted := w.did(w.remove(w.chef, person("camarade")))
	w.wait(1)
	w.must(w.remove(w.chef, group(uaiA+"_club")))
	w.Load(groupOf(group(uaiA+"_club"), "owner: "+schoolA))
	refused(deleted, "made again")

	w.setAsFeed(person("eleve"), "sn", "Trois")
	refused(w.lastChange(), "feed undo")
	refused(1, "init")
	w.wants(absent, w.undo(w.Admin, 0))

	erased := w.did(w.remove(w.chef, person("rouge")))
	w.must(w.EraseOperationsOn(t.Context(), person("rouge")))
	refused(erased, "erased")
	old := w.did(w.annotate(w.chef, "eleve"))
	w.must(w.DropPayloads(t.Context(), old))
	refused(old, "retention")
}

func TestAWriteThatBecameABatchIsUndoneAsOne(t *testing.T) {
	w := newDelegating(t)
	ruled := group(uaiA + "_internes")
	w.Load(ofClass("ENTProfil", ruled, "owner: "+schoolA, "ENTProfilPeuplement: (ENTEleveRegime=interne)") +
		groupOf(group(uaiA+"_club"), "owner: "+schoolA, "member: "+ruled))
	defer directory.BatchAnyPlacement()()
	before := w.contents()
	w.must(w.undo(w.chef, w.did(w.remove(w.chef, ruled))))
	w.wantsContents("after the undo", before)
	w.must(w.Inspect(w.Admin, func(v *store.View) error {
		if v.Generation() != 2 {
			t.Errorf("%d batches ran, want the deletion's and the undo's", v.Generation())
		}
		return nil
	}))
}

func TestAnUndoNeverBringsAPasswordBack(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	eleve, old, fresh := person("eleve"), ssha("ancien"), ssha("nouveau")
	w.must(w.Replace(w.Admin, eleve, "userPassword", old))
	w.wants(conflicts, w.undo(w.Admin, w.did(w.Replace(w.Admin, eleve, "userPassword", ssha("entre-temps")))), "never comes back")
	undone, err := w.Undo(t.Context(), w.Admin, w.did(w.modify(w.Admin, eleve, set("userPassword", fresh), set("sn", "Autre"))))
	if e := w.stored(eleve); err != nil || !undone.PasswordLeft || e.First("sn") != "Nom-eleve" || e.First("userPassword") != fresh {
		t.Errorf("got %+v, %v, and %v", undone, err, e)
	}
	undone, err = w.Undo(t.Context(), w.Admin, w.did(w.remove(w.Admin, eleve)))
	if w.must(err); !undone.PasswordLeft || w.stored(eleve).Get("userPassword") != nil {
		t.Errorf("got %+v, and %v", undone, w.stored(eleve))
	}
}

func TestGivingAndRevokingAreUndone(t *testing.T) {
	t.Parallel()
	w := newDelegating(t)
	secretary, aide := w.who("secretaire"), w.who("aide")
	top := w.give(w.chef, passing(onSchoolA("login.secretaire", "description")))
	w.give(secretary, onSchoolA(person("aide"), "description"))
	given := w.lastChange()

	revoked := w.did(w.revoke(w.chef, top))
	w.wants(conflicts, w.undo(w.chef, given), "revoked")
	w.wants(absent, w.undo(secretary, revoked))
	w.must(w.undo(w.Admin, revoked))
	w.wants(ok, w.annotate(aide, "eleve"))
	w.wants(absent, w.undo(w.who("chefb"), given))
	w.must(w.undo(w.chef, given))
	w.wants(denied, w.annotate(aide, "eleve"))

	renounced := w.did(w.revoke(secretary, top))
	w.wants(denied, w.undo(secretary, renounced), "giver")
	w.must(w.Replace(w.Admin, person("chef"), "ENTPersonFonctions"))
	w.wants(conflicts, w.undo(w.Admin, renounced), "ended")
}
