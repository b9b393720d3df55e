package acceptance

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"annuaire/internal/gar/export"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
	"annuaire/internal/testenv/sshd"
)

// exporter is gar-export on a running directory, with an application's account.
type exporter struct {
	t      *testing.T
	folder *programs.Folder
	server *programs.Server
	out    string
	flags  []string
}

func newExporter(t *testing.T, feeds ...string) *exporter {
	e := &exporter{t: t, folder: programs.Init(t), out: t.TempDir()}
	for _, feed := range feeds {
		importAAF(t, e.folder, feed)
	}
	e.folder.Must("app", "add", "exporter", "--grant", "gar", "--password-file", e.folder.PasswordFile)
	e.server = e.folder.Serve()
	e.flags = []string{
		"--ldap", e.server.URL(), "--bind-dn", "ENTApplicationId=exporter,ou=applications," + programs.Suffix,
		"--password-file", e.folder.PasswordFile, "--ident", "MEN014", "--degre", "2D", "--out", e.out,
	}
	return e
}

func (e *exporter) command(name string, flags ...string) *exec.Cmd {
	return programs.Command("gar-export", slices.Concat([]string{name}, e.flags, flags)...)
}

func (e *exporter) export(name string, flags ...string) (report export.Report) {
	e.t.Helper()
	e.check(json.Unmarshal([]byte(programs.Must(e.t, e.command(name, append(flags, "--json")...))), &report))
	return report
}

func (e *exporter) refuses(cause, name string, flags ...string) {
	e.t.Helper()
	if result := programs.Run(e.t, e.command(name, flags...)); result.Status != 1 || !strings.Contains(result.Stderr, cause) {
		e.t.Fatalf("got %+v, want %q", result, cause)
	}
}

func (e *exporter) check(err error) {
	e.t.Helper()
	if err != nil {
		e.t.Fatal(err)
	}
}

// holdAt relays connections to target, and stops at the first piece, going
// either way, for which when is true. reached is closed then; resume goes on.
func holdAt(t *testing.T, target string, when func(piece []byte) bool) (address string, reached <-chan struct{}, resume func()) {
	listener, held, resumed := gartest.Listen(t), make(chan struct{}), make(chan struct{})
	resume = sync.OnceFunc(func() { close(resumed) })
	t.Cleanup(resume)
	hold := sync.OnceFunc(func() {
		close(held)
		<-resumed
	})
	pass := func(to, from net.Conn) {
		defer func() { _ = to.Close() }()
		piece := make([]byte, 64<<10)
		for size, err := from.Read(piece); err == nil; size, err = from.Read(piece) {
			if when(piece[:size]) {
				hold()
			}
			_, _ = to.Write(piece[:size])
		}
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if server, err := net.Dial("tcp", target); err == nil {
				go pass(server, client)
				go pass(client, server)
			}
		}
	}()
	return listener.Addr().String(), held, resume
}

// startUntil starts a command and waits until it is held. ended gets its result.
func startUntil(t *testing.T, command *exec.Cmd, reached <-chan struct{}) (ended <-chan error) {
	t.Helper()
	var stderr bytes.Buffer
	command.Stderr = &stderr
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = command.Process.Kill() })
	result := make(chan error, 1)
	go func() { result <- command.Wait() }()
	select {
	case <-reached:
	case err := <-result:
		t.Fatalf("it ended too soon: %v\n%s", err, &stderr)
	}
	return result
}

func asksForPeople(piece []byte) bool { return bytes.Contains(piece, []byte("GARPersonIdentifiant")) }

func TestBothDegreesAreValidAndShareTheirTeachers(t *testing.T) {
	e := newExporter(t, generated(t, 150, "--year", "1"), generated(t, 700, "--degre", "1D", "--year", "1"))
	e.flags = append(e.flags, "--state", t.TempDir(), "--xsd", testenv.Shared(t, "data/gar-xsd"))
	degrees := map[string]map[string]int{"GAREleve": {}, "GAREnseignant": {}}
	for _, degree := range []string{"1D", "2D"} {
		files := gartest.Unpack(t, e.export("auto", "--degre", degree).Archive)
		if refused, output := gartest.XmllintIn(t, degree, files); len(refused) > 0 {
			t.Error(output)
		}
		nodes := gartest.Parse(t, files)
		for tag, counts := range degrees {
			for _, person := range nodes[tag] {
				counts[person.Values("GARPersonIdentifiant")[0]]++
			}
		}
	}
	inBoth := map[string]int{}
	for tag, counts := range degrees {
		for _, count := range counts {
			inBoth[tag] += count - 1
		}
	}
	if pupils := len(degrees["GAREleve"]); pupils < 800 || inBoth["GAREleve"] != 0 || inBoth["GAREnseignant"] == 0 {
		t.Errorf("%d pupils; in both degrees: %v", pupils, inBoth)
	}

	importAAF(t, e.folder, generated(t, 700, "--degre", "1D", "--year", "1", "--night", "1", "--delta"))
	first, second := e.export("auto", "--degre", "1D"), e.export("auto")
	if first.Kind != "delta" || second.Kind != "delta" || first.Changes.Eleves.Modifies == 0 || second.Changes.Eleves.Modifies != 0 {
		t.Errorf("after a first-degree night: %+v and %+v", first.Changes, second.Changes)
	}
}

func TestAFeedThatLandsDuringAnExportIsWhollyInIt(t *testing.T) {
	e := newExporter(t, generated(t, 150))
	const at = "20250916_020000"
	before := e.export("complet", "--at", at, "--out", t.TempDir())
	// Schools and classes have been read when people are asked for.
	address, reached, resume := holdAt(t, e.server.LDAP, asksForPeople)
	ended := startUntil(t, e.command("complet", "--at", at, "--ldap", "ldap://"+address), reached)
	importAAF(t, e.folder, generated(t, 900, "--year", "1"), "--force")
	resume()
	e.check(<-ended)
	after := e.export("complet", "--at", at, "--out", t.TempDir())
	during, err := os.ReadFile(filepath.Join(e.out, filepath.Base(after.Checksum)))
	if err != nil || string(during) != after.MD5 || after.Counts.Classes <= before.Counts.Classes {
		t.Errorf("before %+v, during %s (%v), after %+v", before, during, err, after)
	}
}

func TestRunsDoNotOverlapAndALockDiesWithItsProcess(t *testing.T) {
	e := newExporter(t, generated(t, 60))
	address, reached, _ := holdAt(t, e.server.LDAP, asksForPeople)
	first := e.command("complet", "--ldap", "ldap://"+address)
	ended := startUntil(t, first, reached)
	e.refuses("another export of this project and degree is running", "complet")
	e.check(first.Process.Kill())
	if <-ended == nil {
		t.Error("the stopped run claims success")
	}
	e.export("complet")
	if files := gartest.Listing(t, e.out); len(files) != 2 {
		t.Errorf("the folder holds %q", files)
	}
}

func TestNoNightLosesAChange(t *testing.T) {
	night := func(n int) string { return generated(t, 150, "--change", "5", "--night", fmt.Sprint(n), "--delta") }
	e, remote, root := newExporter(t, generated(t, 150, "--change", "5")), sshd.Start(t), t.TempDir()
	key, public := sshd.NewKey(t, "rsa", "")
	remote.Authorize(t, public)
	inbox := filepath.Join(root, "ENTRANT_PC", "MEN014")
	e.check(os.MkdirAll(inbox, 0o700))
	place := []string{"--state", t.TempDir(), "--sftp", remote.URL(root), "--sftp-key", key, "--sftp-host-key", remote.HostKeys["ed25519"]}
	e.flags = slices.Concat(e.flags, place, []string{"--push", "--retries", "1", "--retry-wait", "1ms"})
	// take moves what waits in the inbox, as the pre-collection would.
	take := func(folder string) {
		e.check(os.MkdirAll(filepath.Join(root, folder, "MEN014"), 0o700))
		for _, file := range gartest.Listing(t, inbox) {
			e.check(os.Rename(filepath.Join(inbox, file), filepath.Join(root, folder, "MEN014", file)))
		}
	}

	e.refuses("run gar-export complet", "delta")
	e.refuses("host key is not the pinned one", "auto", "--sftp-host-key", public)
	mustContain(t, programs.Must(t, e.command("auto", "--at", "20250901_020000")), "a complete archive, because no delivered archive", "sent to sftp://")
	unpackValid(t, filepath.Join(inbox, "MEN014_GAR-ENT_Complet_20250901_020000_2D.tar.gz"))
	take("SUCCES_PC")

	// A night with no server, then one that carries the changes of both. A second
	// state, which never fails, says what those are.
	witness := []string{"--push=false", "--state", t.TempDir(), "--out", t.TempDir()}
	e.export("complet", append(witness, "--at", "20250901_020000")...)
	importAAF(t, e.folder, night(1))
	remote.SetDown(true)
	e.refuses("after 2 attempts", "auto", "--at", "20250902_020000")
	remote.SetDown(false)
	importAAF(t, e.folder, night(2))
	sent, want := e.export("auto", "--at", "20250903_020000"), e.export("delta", append(witness, "--at", "20250903_020000")...)
	if sent.MD5 != want.MD5 || sent.Changes.Eleves.Modifies == 0 {
		t.Errorf("sent %+v, want %+v", sent, want)
	}
	take("ERREUR_PC")
	mustContain(t, e.export("auto", "--at", "20250904_020000").Reason, "Delta_20250903_020000_2D.tar.gz was rejected into ERREUR_PC")
	take("SUCCES_PC")

	// A pupil is suspended, the run is stopped once the GAR has the delta that deletes
	// them, and they come back: against the saved records, nothing has changed.
	pupil, _, _ := strings.Cut(ldapsearch(t, e.folder, e.server, "(&(objectClass=ENTEleve)(!(ENTPersonDateDepart=*)))", "1.1"), "\n")
	suspend := func(value string) {
		modify := exec.Command(testenv.Program(t, "ldapmodify"), "-x", "-H", e.server.URL(), "-D", programs.AdminDN, "-y", e.folder.PasswordFile)
		modify.Stdin = strings.NewReader(pupil + "\nchangetype: modify\nreplace: ENTPersonSuspendu\nENTPersonSuspendu: " + value + "\n")
		programs.Must(t, modify)
	}
	// Killed outright, it saves nothing; interrupted, it has no answer to its last request.
	for i, signal := range []os.Signal{os.Kill, os.Interrupt} {
		stamp, next := fmt.Sprintf("2025090%d_020000", 5+2*i), fmt.Sprintf("2025090%d_020000", 6+2*i)
		suspend("TRUE")
		address, reached, _ := holdAt(t, remote.Address, func([]byte) bool {
			_, err := os.Stat(filepath.Join(inbox, "MEN014_GAR_Delta_"+stamp+"_2D.MD5"))
			return err == nil
		})
		stopped := e.command("delta", "--at", stamp, "--sftp", strings.Replace(remote.URL(root), remote.Address, address, 1))
		ended := startUntil(t, stopped, reached)
		e.check(stopped.Process.Signal(signal))
		if <-ended == nil {
			t.Error("the stopped run claims success")
		}
		take("SUCCES_PC")
		suspend("FALSE")
		e.refuses("may or may not have been delivered; run gar-export complet", "delta", "--at", next)
		if report := e.export("auto", "--at", next); report.Kind != "complet" || report.Counts != sent.Counts {
			t.Errorf("after %s: %+v", signal, report)
		}
	}

	// The purge takes the rejected delta; the collection takes the accepted ones.
	e.check(os.RemoveAll(filepath.Join(root, "ERREUR_PC")))
	e.check(os.CopyFS(filepath.Join(root, "SUCCES_PARTIEL"), os.DirFS(filepath.Join(root, "SUCCES_PC"))))
	status := func(flags ...string) string {
		return programs.Must(t, programs.Command("gar-export", slices.Concat([]string{"status", "--ident", "MEN014"}, flags)...))
	}
	mustContain(t, strings.Join(strings.Fields(status(place...)), " "), "ON SERVER "+
		"MEN014_GAR-ENT_Complet_20250901_020000_2D.tar.gz delivered SUCCES_PC SUCCES_PARTIEL yes "+
		"MEN014_GAR_Delta_20250903_020000_2D.tar.gz delivered ERREUR_PC - no "+
		"MEN014_GAR-ENT_Complet_20250904_020000_2D.tar.gz delivered SUCCES_PC SUCCES_PARTIEL yes "+
		"MEN014_GAR_Delta_20250905_020000_2D.tar.gz in-doubt SUCCES_PC SUCCES_PARTIEL yes "+
		"MEN014_GAR-ENT_Complet_20250906_020000_2D.tar.gz delivered SUCCES_PC SUCCES_PARTIEL yes "+
		"MEN014_GAR_Delta_20250907_020000_2D.tar.gz in-doubt SUCCES_PC SUCCES_PARTIEL yes "+
		"MEN014_GAR-ENT_Complet_20250908_020000_2D.tar.gz delivered ENTRANT_PC - yes")
	var stateless export.Statuses
	e.check(json.Unmarshal([]byte(status(append(place[2:], "--json")...)), &stateless))
	if got := stateless.Archives; len(got) != 6 || got[5].Precollecte != "ENTRANT_PC" || got[5].Outcome != "" {
		t.Errorf("from the server alone: %+v", got)
	}
}

func TestARunKilledInMidUploadLeavesNothingForTheGARToTake(t *testing.T) {
	e, remote, root := newExporter(t, generated(t, 60)), sshd.Start(t), t.TempDir()
	inbox := filepath.Join(root, "ENTRANT_PC", "MEN014")
	e.check(os.MkdirAll(inbox, 0o700))
	e.flags = append(e.flags, "--state", t.TempDir(), "--push", "--sftp-key", remote.KeyFile, "--sftp-host-key", remote.HostKeys["ed25519"])
	const part = ".MEN014_GAR-ENT_Complet_20250901_020000_2D.tar.gz.part"
	address, reached, _ := holdAt(t, remote.Address, func([]byte) bool {
		info, err := os.Stat(filepath.Join(inbox, part))
		return err == nil && info.Size() > 0
	})
	killed := e.command("auto", "--at", "20250901_020000", "--sftp", strings.Replace(remote.URL(root), remote.Address, address, 1))
	ended := startUntil(t, killed, reached)
	e.check(killed.Process.Kill())
	if <-ended == nil {
		t.Error("the stopped run claims success")
	}
	if files := gartest.Listing(t, inbox); !slices.Equal(files, []string{part}) {
		t.Errorf("after the kill, the server has %q", files)
	}
	next := e.export("auto", "--at", "20250902_020000", "--sftp", remote.URL(root))
	mustContain(t, next.Reason, "20250901_020000_2D.tar.gz may or may not have been delivered")
	if files := gartest.Listing(t, inbox); !slices.Equal(files, []string{filepath.Base(next.Checksum), filepath.Base(next.Archive)}) {
		t.Errorf("after the next run, the server has %q", files)
	}
}

func TestTheRealExportGoesOutWholeAndAsADelta(t *testing.T) {
	e := newExporter(t, testenv.Shared(t, "data/aaf-2013/Complet-ENTTSSERVICES.20130117.tgz"))
	e.flags = append(e.flags, "--state", t.TempDir())
	wave := e.export("complet", "--schools", "0049951V")
	rest, whole := e.export("delta"), e.export("complet")
	if whole.Counts.Pupils != 642 || rest.Counts != whole.Counts || rest.Changes.Eleves.Adds != 642-wave.Counts.Pupils {
		t.Errorf("one school %+v, then %+v, against %+v", wave.Counts, rest.Changes, whole.Counts)
	}
	// The merge of the delta changes what the complete archive does.
	changesOf := func(path string) string {
		report := programs.Must(t, programs.Command("gar-export", "analyse", path, "--previous", wave.Archive))
		_, counts, _ := strings.Cut(report, "\nGAREtab")
		return counts
	}
	if merged, direct := changesOf(rest.Archive), changesOf(whole.Archive); merged != direct || merged == "" {
		t.Errorf("the delta gives%s\nand the complete archive%s", merged, direct)
	}
}
