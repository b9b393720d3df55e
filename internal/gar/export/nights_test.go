package export

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/entry"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delivery"
	"annuaire/internal/gar/folder"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/ldapsource"
	"annuaire/internal/gar/mapping"
	"annuaire/internal/gar/state"
	"annuaire/internal/sftpclient"
	"annuaire/internal/testenv/sshd"
)

// nights runs auto --push from slapd to sshd, on days of September 2025, whose
// first was a Monday.
type nights struct {
	Options
	t      *testing.T
	writer *ldap.Conn
	root   string
}

func newNights(t *testing.T) *nights {
	t.Parallel()
	entries := []*entry.Entry{gt.School(gt.A), gt.School(gt.B), gt.Teacher("t")}
	for i := range 10 {
		entries = append(entries, gt.Pupil(fmt.Sprint("p", i)))
	}
	directory, remote := gt.Serve(t, entries), sshd.Start(t)
	n := &nights{t: t, root: t.TempDir()}
	server, err := ldapsource.ParseURL(directory.URL)
	must(t, err)
	address, err := sftpclient.ParseAddress(remote.URL(n.root))
	must(t, err)
	n.Options = Options{
		Mode: Auto, Flavour: RDMEN, Out: t.TempDir(), State: t.TempDir(), MaxShrink: 10,
		LDAP:    ldapsource.Options{Server: server, BindDN: directory.RootDN, Password: directory.RootPassword, Timeout: time.Minute},
		Mapping: mapping.Options{Degree: archive.SecondDegree},
		Push: &delivery.Server{
			SFTP:  sftpclient.Options{Address: address, KeyFile: remote.KeyFile, HostKey: remote.HostKeys["ed25519"]},
			Ident: "MEN014", Inbox: folder.EntrantPC,
		},
	}
	n.remote(folder.EntrantPC)
	n.writer, err = ldap.DialURL(directory.URL)
	must(t, err)
	t.Cleanup(func() { _ = n.writer.Close() })
	must(t, n.writer.Bind(directory.RootDN, directory.RootPassword))
	return n
}

func (n *nights) remote(folder folder.Name) string {
	path := filepath.Join(n.root, string(folder), "MEN014")
	must(n.t, os.MkdirAll(path, 0o700))
	return path
}

// move does with a night's files what the GAR would.
func (n *nights) move(night Report, from, to folder.Name) {
	for _, file := range []string{filepath.Base(night.Archive), filepath.Base(night.Checksum)} {
		must(n.t, os.Rename(filepath.Join(n.remote(from), file), filepath.Join(n.remote(to), file)))
	}
}

func (n *nights) set(person, attribute, value string) {
	request := ldap.NewModifyRequest(gt.Pupil(person).DN, nil)
	request.Replace(attribute, []string{value})
	must(n.t, n.writer.Modify(request))
}

func (n *nights) run(day int) (Report, error) {
	var err error
	n.Name, err = archive.NewName("MEN014", archive.Stamp(time.Date(2025, 9, day, 2, 0, 0, 0, time.UTC)), archive.SecondDegree)
	must(n.t, err)
	return Run(n.t.Context(), n.Options)
}

func (n *nights) want(day int, kind, reason string) Report {
	n.t.Helper()
	report, err := n.run(day)
	if err != nil || report.Kind != kind || !strings.Contains(report.Reason, reason) {
		n.t.Fatalf("day %d: got %s because %q, %v; want %s because %q", day, report.Kind, report.Reason, err, kind, reason)
	}
	return report
}

func (n *nights) wantRefusal(day int, cause string) {
	n.t.Helper()
	before := gt.Listing(n.t, n.Out)
	if _, err := n.run(day); err == nil || !strings.Contains(err.Error(), cause) || !slices.Equal(before, gt.Listing(n.t, n.Out)) {
		n.t.Fatalf("day %d: got %v and %q, want %q", day, err, gt.Listing(n.t, n.Out), cause)
	}
}

func TestARejectionSinceTheLastCompleteArchiveCallsForAnother(t *testing.T) {
	n := newNights(t)
	n.want(1, "complet", "no delivered archive")
	rejected := n.want(2, "delta", "can follow MEN014_GAR-ENT_Complet_20250901")
	n.want(3, "delta", "")
	n.move(rejected, folder.EntrantPC, folder.ErreurPC)
	n.Mode = Delta
	n.wantRefusal(4, "20250902_020000_2D.tar.gz was rejected into ERREUR_PC; run gar-export complet")
	// Once seen, a rejection is remembered.
	n.move(rejected, folder.ErreurPC, "aside")
	n.Mode = Auto
	n.want(4, "complet", "ERREUR_PC")
	n.move(rejected, "aside", folder.ErreurPC)
	n.want(5, "delta", "")
}

func TestAnArchivePurgedUnseenCallsForACompleteOne(t *testing.T) {
	n := newNights(t)
	first := n.want(1, "complet", "")
	n.move(first, folder.EntrantPC, folder.SuccesPC)
	second := n.want(2, "delta", "")
	n.move(first, folder.SuccesPC, "purged")
	n.move(second, folder.EntrantPC, "purged")
	n.want(15, "delta", "")
	n.want(16, "complet", "20250902_020000_2D.tar.gz was purged")
}

func TestAFailedUploadLeavesItsChangesToTheNextDelta(t *testing.T) {
	n := newNights(t)
	n.want(1, "complet", "")
	n.set("p1", "sn", "Tanguy")
	// The server can neither clear nor write this temporary name.
	obstacle := filepath.Join(n.remote(folder.EntrantPC), ".MEN014_GAR_Delta_20250902_020000_2D.MD5.part")
	must(t, os.MkdirAll(filepath.Join(obstacle, "full"), 0o700))
	n.wantRefusal(2, "nothing was delivered")
	must(t, os.RemoveAll(obstacle))
	n.set("p2", "sn", "Riou")
	if changes := n.want(3, "delta", "Complet_20250901").Changes; changes.Eleves.Modifies != 2 {
		t.Errorf("got %+v", changes)
	}
}

func TestAnArchiveThatTheStateMissedCallsForACompleteOne(t *testing.T) {
	n := newNights(t)
	n.want(1, "complet", "")
	backup := t.TempDir()
	must(t, os.CopyFS(backup, os.DirFS(n.State)))
	n.want(2, "delta", "")
	n.State, n.Out = backup, t.TempDir()
	// The restored state does not know either that this timestamp is taken.
	if got := n.want(2, "complet", "on the server, is newer").Archive; !strings.Contains(got, "20250902_020001") {
		t.Errorf("got %s", got)
	}

	n.Push = nil
	n.want(3, "complet", "was sent to sftp://")
	n.Mode, n.State = Complete, ""
	n.want(4, "complet", "")
	n.Mode, n.State = Auto, backup
	n.want(5, "complet", n.Out+", is newer")
	n.want(6, "delta", "")
}

func TestWhatADeltaCannotDoGoesInACompleteArchive(t *testing.T) {
	n := newNights(t)
	n.Push = nil
	n.want(1, "complet", "")
	must(t, os.Truncate(filepath.Join(n.State, "MEN014_2D.records"), 100))
	n.Mode = Delta
	n.wantRefusal(2, "records is damaged; run gar-export complet")
	n.Mode = Auto
	n.want(2, "complet", "records is damaged")

	// A delta has one label per subject, and two académies now disagree on one.
	for _, e := range []*entry.Entry{
		gt.School("0350001A", "ENTStructureJointure: AC-NANTES$1"),
		gt.Subject("AC-RENNES$061300", "MATHS"), gt.Subject("AC-NANTES$061300", "MATHEMATIQUES"),
	} {
		request := ldap.NewAddRequest(e.DN, nil)
		for _, attribute := range e.Attributes {
			request.Attribute(attribute.Name, attribute.Values)
		}
		must(t, n.writer.Add(request))
	}
	n.set("p1", "ENTEleveCodeEnseignements", "061300")
	n.set("p2", "ENTEleveCodeEnseignements", "061300")
	n.set("p2", "ENTPersonStructRattach", gt.SchoolDN("0350001A"))
	gt.Parse(t, gt.Unpack(t, n.want(3, "complet", "a delta cannot carry").Archive)).Want(t, "GARMatiere/GARMatiereLibelle", "MATHS", "MATHEMATIQUES")
}

func TestTheSetDayIsKeptOrMadeUpFor(t *testing.T) {
	n := newNights(t)
	n.Push, n.CompleteOn = nil, []time.Weekday{time.Wednesday}
	n.want(1, "complet", "no delivered archive")
	n.want(2, "delta", "")
	n.want(3, "complet", "it is Wednesday")
	n.want(3, "delta", "")
	n.want(9, "delta", "")
	n.want(12, "complet", "Wednesday 2025-09-10 was missed")
	n.want(13, "delta", "")
	n.Mode = Delta
	n.want(17, "delta", "")
}

func TestTimestampsIncreaseWhateverTheClockDoes(t *testing.T) {
	n := newNights(t)
	n.Push, n.Mode = nil, Complete
	stateDir := n.State
	for _, step := range []struct {
		day, notes int
		want       string
		change     func()
	}{
		{5, 0, "20250905_020000", func() {}},
		{5, 0, "20250905_020001", func() {}},
		{1, 1, "20250905_020002", func() { n.Out = t.TempDir() }},
		{1, 1, "20250905_020003", func() { n.State = "" }},
	} {
		step.change()
		if got := n.want(step.day, "complet", ""); !strings.Contains(got.Archive, step.want) || len(got.Notes) != step.notes {
			t.Errorf("got %s and %q, want %s", got.Archive, got.Notes, step.want)
		}
	}
	n.State, n.Out, n.IsNameExact = stateDir, t.TempDir(), true
	n.wantRefusal(5, "--at 20250905_020000 is not after MEN014_GAR-ENT_Complet_20250905_020002")
}

func TestShrinkingPastTheLimitNeedsForce(t *testing.T) {
	n := newNights(t)
	n.Push = nil
	n.want(1, "complet", "")
	n.set("p0", "ENTPersonSuspendu", "TRUE")
	n.want(2, "delta", "") // exactly 10 %
	n.set("p1", "ENTPersonSuspendu", "TRUE")
	n.wantRefusal(3, "pupils from 9 to 8 (11.1%)")
	n.Mode, n.MaxShrink, n.Mapping.Schools = Complete, 12, []string{gt.A}
	n.set("t", "ENTPersonSuspendu", "TRUE")
	n.wantRefusal(3, ": staff from 1 to 0 (100.0%), schools from 2 to 1 (50.0%);")
	n.Mode, n.Force = Auto, true
	if changes := n.want(3, "delta", "").Changes; changes.Eleves.Deletes != 1 || changes.Personnels.Deletes != 1 {
		t.Errorf("got %+v", changes)
	}
	n.Force = false
	n.want(4, "delta", "")
}

func TestOnlyOurOldArchivesAndLeftoversAreRemoved(t *testing.T) {
	n := newNights(t)
	n.Push, n.Keep = nil, new(2)
	kept := []string{".gar-export-MEN014_1D-1.tmp", "MEN014_GAR-ENT_Complet_20200101_020000_1D.tar.gz", "MEN015_GAR_Delta_20200101_020000_2D.tar.gz"}
	for _, file := range append([]string{".gar-export-MEN014_2D-1.tmp"}, kept...) {
		must(t, os.WriteFile(filepath.Join(n.Out, file), nil, 0o600))
	}
	n.want(1, "complet", "")
	for day := 2; day <= 3; day++ {
		report := n.want(day, "delta", "")
		kept = append(kept, filepath.Base(report.Archive), filepath.Base(report.Checksum))
	}
	if got := gt.Listing(t, n.Out); !slices.Equal(got, slices.Sorted(slices.Values(kept))) {
		t.Errorf("the folder holds %q", got)
	}
}

func TestOneStateServesOneRunAtATime(t *testing.T) {
	n := newNights(t)
	n.want(1, "complet", "")
	held, err := state.Open(n.State, n.Name)
	must(t, err)
	n.Out = t.TempDir()
	n.wantRefusal(2, "another export")
	held.Close()
	n.want(2, "delta", "")
}

func TestWithoutAStateShrinkingIsMeasuredInTheFolder(t *testing.T) {
	n := newNights(t)
	n.Push, n.Mode, n.State = nil, Complete, ""
	n.want(1, "complet", "")
	n.set("p0", "ENTPersonSuspendu", "TRUE")
	n.set("p1", "ENTPersonSuspendu", "TRUE")
	const cause = "since MEN014_GAR-ENT_Complet_20250901_020000_2D.tar.gz: pupils from 10 to 8"
	n.wantRefusal(2, cause)
	n.Mode, n.State = Auto, t.TempDir() // as after losing it
	n.wantRefusal(2, cause)
	n.Mode, n.State, n.Force = Complete, "", true
	n.want(2, "complet", "")
	n.Force = false
	must(t, os.Truncate(n.want(3, "complet", "").Archive, 0))
	if notes := n.want(4, "complet", "").Notes; len(notes) != 1 || !strings.Contains(notes[0], "20250903_020000_2D.tar.gz is damaged") {
		t.Errorf("got %q", notes)
	}
}

func TestADeltaThatWasNotSentIsMadeUpFor(t *testing.T) {
	const cause = "Delta_20250902_020000_2D.tar.gz was written without --push"
	n := newNights(t)
	server := n.Push
	n.want(1, "complet", "")
	n.set("p1", "sn", "Tanguy")
	n.Mode, n.Push = Delta, nil
	n.want(2, "delta", "")
	n.Push = server
	if notes := n.want(3, "delta", "").Notes; len(notes) != 1 || !strings.Contains(notes[0], cause) {
		t.Errorf("got %q", notes)
	}
	n.Mode = Auto
	n.want(4, "complet", cause)
	n.want(5, "delta", "")
}

func TestAChangeOfFlavourCallsForACompleteArchive(t *testing.T) {
	n := newNights(t)
	n.want(1, "complet", "")
	n.Flavour, n.Push.Inbox = ENT, folder.Entrant
	inbox := n.remote(folder.Entrant)
	n.set("p1", "sn", "Tanguy")
	n.want(2, "complet", "the ent flavour has no deltas")
	// The pre-collection never saw that night's change.
	n.Mode, n.Flavour, n.Push.Inbox = Delta, RDMEN, folder.EntrantPC
	n.wantRefusal(3, "20250902_020000_2D.tar.gz was of the ent flavour")
	n.Mode = Auto
	n.want(3, "complet", "was of the ent flavour")
	n.want(4, "delta", "")
	if sent := gt.Listing(t, inbox); len(sent) != 2 {
		t.Errorf("ENTRANT holds %q", sent)
	}
}
