package feed_test

import (
	"slices"
	"testing"

	"annuaire/internal/directory/directorytest"
)

func (s *site) wantMembers(name string, want ...string) {
	s.t.Helper()
	if got := s.One("(cn=" + name + ")").Get("member"); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		s.t.Errorf("%s has %q, want %q", name, got, want)
	}
}

func (s *site) mustUndo() {
	s.t.Helper()
	if _, err := s.Undo(s.t.Context(), false); err != nil {
		s.t.Fatal(err)
	}
}

func TestAProfileWithARuleGetsBackWhatWasGivenByHand(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.complete(family())
	class, marc := s.One("(cn=0290009C_6B)").DN, s.One("(givenName=Marc)").DN
	s.Load("dn: cn=P," + directorytest.Groups + "\nobjectClass: ENTProfil\nENTProfilPeuplement: (ENTEleveMajeur=O)\nmember: " + class + "\nmember: " + marc + "\n")
	s.delta(yann.deleted(), teacher.deleted())
	s.wantMembers("P")
	s.mustUndo()
	s.wantMembers("P", class, marc)
	s.delta(yann.deleted(), teacher.deleted())
	s.delta(yann, teacher)
	s.wantMembers("P", class, marc)
	if profiles := s.One("(givenName=Yann)").Get("ENTPersonProfils"); !slices.Contains(profiles, "P") {
		t.Errorf("a pupil of the class that came back has the profiles %q", profiles)
	}
}

func TestUndoingAFeedBringsBackTheAdhocGroupThatItEmptied(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.complete(family())
	marc := s.One("(givenName=Marc)").DN
	s.Load("dn: cn=Club," + directorytest.Groups + "\nobjectClass: ENTGroupeAdhoc\nmember: " + marc + "\n")
	if s.delta(teacher.deleted()); len(s.All("(cn=Club)")) != 0 {
		t.Error("the group outlasts its last member")
	}
	s.mustUndo()
	s.wantMembers("Club", marc)
}
