package acceptance

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"annuaire/internal/clamd/clamdtest"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/archivetest"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/mail"
	"annuaire/internal/mail/mailtest"
	"annuaire/internal/testenv"
	"annuaire/internal/testenv/programs"
	"annuaire/internal/testenv/sshd"
)

// hostedGAR is a root with the projects MEN014 and MEN029.
type hostedGAR struct {
	t               *testing.T
	root            string
	sftp, http, key string
	server          *exec.Cmd
}

func newHostedGAR(t *testing.T) *hostedGAR {
	t.Parallel()
	h := &hostedGAR{t: t, root: filepath.Join(t.TempDir(), "the GAR")}
	h.must("precollecte", "init", "--ident", "MEN014", "--contact", "rennes@example.org", "--quota-mib", "1")
	h.must("precollecte", "init", "--ident", "MEN029")
	return h
}

func (h *hostedGAR) command(arguments ...string) *exec.Cmd {
	return programs.Command("gar-export", append(arguments, "--root", h.root)...)
}

func (h *hostedGAR) must(arguments ...string) string {
	h.t.Helper()
	return programs.Must(h.t, h.command(arguments...))
}

func (h *hostedGAR) ends(status int, says string, arguments ...string) {
	h.t.Helper()
	if result := programs.Run(h.t, h.command(arguments...)); result.Status != status || !strings.Contains(result.Stdout+result.Stderr, says) {
		h.t.Errorf("%v: got %+v, want %d and %q", arguments, result, status, says)
	}
}

func (h *hostedGAR) check(err error) {
	h.t.Helper()
	if err != nil {
		h.t.Fatal(err)
	}
}

func (h *hostedGAR) night(day int) archive.Name {
	name, err := archive.NewName("MEN014", fmt.Sprintf("202609%02d_010000", day), archive.SecondDegree)
	h.check(err)
	return name
}

// serve looks at its folders once an hour, so only a deposit's own signal can start it.
func (h *hostedGAR) serve() {
	h.server = h.command("serve", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", "--interval", "1h")
	announced, err := h.server.StdoutPipe()
	h.check(err)
	h.check(h.server.Start())
	server := h.server
	h.t.Cleanup(func() { _, _ = server.Process.Kill(), server.Wait() })
	lines := bufio.NewScanner(announced)
	for _, address := range []*string{&h.sftp, &h.http} {
		if !lines.Scan() {
			h.t.Fatal("the server did not start")
		}
		_, *address, _ = strings.Cut(lines.Text(), ": ")
	}
}

func (h *hostedGAR) addAccount() {
	key, public := sshd.NewKey(h.t, "rsa", "")
	h.key = key
	h.must("account", "add", "rennes", "--project", "MEN014", "--key", programs.WriteFile(h.t, "key.pub", public))
}

// client runs OpenSSH's sftp, which knows the host key from the root alone.
func (h *hostedGAR) client(commands ...string) programs.Result {
	host, port, _ := net.SplitHostPort(h.sftp)
	hostKey, err := os.ReadFile(filepath.Join(h.root, "service", "host_key.pub"))
	h.check(err)
	known := programs.WriteFile(h.t, "known_hosts", fmt.Sprintf("[%s]:%s %s", host, port, hostKey))
	client := exec.Command(testenv.Program(h.t, "sftp"), "-F", "none", "-b", "-", "-i", h.key, "-P", port,
		"-o", "IdentitiesOnly=yes", "-o", "IdentityAgent=none", "-o", "UserKnownHostsFile="+known, "-o", "StrictHostKeyChecking=yes", "rennes@"+host)
	client.Dir, client.Stdin = h.t.TempDir(), strings.NewReader(strings.Join(commands, "\n"))
	return programs.Run(h.t, client)
}

func (h *hostedGAR) awaitJournal(want ...string) {
	h.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		var journal []ledger.Treatment
		h.check(json.Unmarshal([]byte(h.must("journal", "--json")), &journal))
		var got []string
		for _, treatment := range journal {
			got = append(got, fmt.Sprint(treatment.Stage, " ", treatment.Result))
		}
		if slices.Equal(got, want) {
			return
		} else if time.Now().After(deadline) {
			h.t.Fatalf("got %q, want %q", got, want)
		}
	}
}

func TestOpenSSHDepositsThroughTheWholeChain(t *testing.T) {
	h := newHostedGAR(t)
	relay, local := mailtest.Start(t, mail.StartTLS), t.TempDir()
	settings := fmt.Sprintf("smtp = %q\nsmtp-ca = %q\nsmtp-user = %q\nsmtp-password-file = %q\nclamd = %q\n",
		relay.Relay.Server, relay.Relay.CAFile, mailtest.User, programs.WriteFile(t, "password", mailtest.Password), clamdtest.Start(t).Address)
	h.check(os.WriteFile(filepath.Join(h.root, "gar-export.toml"), []byte(settings), 0o600))
	h.addAccount()
	h.serve()
	put := func(name archive.Name) {
		if result := h.client("lcd "+local, "cd ENTRANT_PC/MEN014", "put -p "+name.Checksum(), "put "+name.Archive()); result.Status != 0 {
			t.Fatalf("%+v", result)
		}
	}
	archivetest.Complete(t, local, h.night(1), gartest.A)
	put(h.night(1))
	h.awaitJournal("precollecte success", "collecte success")

	h.check(h.server.Process.Kill())
	_ = h.server.Wait()
	h.serve()
	archivetest.Delta(t, local, h.night(2), gartest.A, archivetest.OfPupil(delta.Add, "e3"))
	put(h.night(2).AsDelta())
	h.awaitJournal("precollecte success", "collecte success", "precollecte success", "collecte success")
	mustContain(t, h.client("ls SUCCES/MEN014").Stdout, h.night(1).Archive(), h.night(2).Archive())
	mustContain(t, h.must("collecte", "show", "--ident", "MEN014", "--person", archivetest.Identifiant(gartest.A, "e3")), "present: true", "Le Gall")

	messages := map[string]bool{} // the kill may have had one sent twice
	for deadline := time.Now().Add(time.Minute); len(messages) < 8 && time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		for _, message := range relay.Take() {
			messages[message.Header.Get("Message-ID")] = true
			if !message.Secured || !strings.HasPrefix(message.Subject, "[GAR][MEN014][2D] ") || message.To[0] != "rennes@example.org" {
				t.Errorf("got %+v", message)
			}
		}
	}
	if len(messages) != 8 {
		t.Errorf("%d mails", len(messages))
	}
	response, err := http.Get("http://" + h.http + "/metrics")
	h.check(err)
	defer func() { _ = response.Body.Close() }()
	metrics, err := io.ReadAll(response.Body)
	h.check(err)
	mustContain(t, string(metrics), `gar_treatments_total{degree="2D",project="MEN014",result="success",stage="collecte"} 2`, `gar_blocked{degree="2D",project="MEN014"} 0`)
	h.check(h.server.Process.Signal(syscall.SIGTERM))
	h.check(h.server.Wait())
}

func TestAnAccountHasTheContractsRightsInItsProjectAlone(t *testing.T) {
	h := newHostedGAR(t)
	h.addAccount()
	h.serve()
	for _, project := range []string{"MEN014", "MEN029"} {
		h.check(os.WriteFile(filepath.Join(h.root, "SUCCES", project, "kept"), []byte("text"), 0o600))
	}
	small, large := programs.WriteFile(t, ".small", "text"), programs.WriteFile(t, "large", strings.Repeat("x", 1<<20))
	allowed := []string{"get SUCCES/MEN014/kept", "ls /", "ls SUCCES", "ls TEMP_PC/MEN014"}
	for _, top := range strings.Fields("ENTRANT_PC REFERENCE_PC ERREUR_PC SUCCES_PC ENTRANT ERREUR SUCCES SUCCES_PARTIEL IGNORE MIGRATION_IDO ANALYSEUR") {
		allowed = append(allowed, "put "+small+" "+top+"/MEN014/")
	}
	if result := h.client(allowed...); result.Status != 0 || strings.Contains(result.Stdout, "MEN029") || strings.Contains(result.Stdout, "service") {
		t.Errorf("%+v", result)
	}
	refused := []string{
		"get SUCCES/MEN029/kept", "ls SUCCES/MEN029", "get SUCCES/MEN014/../MEN029/kept", "put " + small + " ENTRANT_PC/MEN029/x",
		"get service/host_key", "get gar-export.toml", "rename SUCCES/MEN014/kept TEMP/MEN014/kept", "put " + large + " ENTRANT_PC/MEN014/",
	}
	for _, top := range strings.Fields("ENCOURS_PC TEMP_PC A_TRAITER TEMP") {
		refused = append(refused, "put "+small+" "+top+"/MEN014/")
	}
	for _, command := range refused {
		if result := h.client(command); result.Status != 1 {
			t.Errorf("%s: %+v", command, result)
		}
	}
	h.must("account", "set", "rennes", "--project", "MEN014,MEN029")
	if result := h.client("get SUCCES/MEN029/kept"); result.Status != 0 {
		t.Errorf("once granted: %+v", result)
	}
	h.must("account", "remove", "rennes")
	if result := h.client("ls"); !strings.Contains(result.Stderr, "Permission denied") {
		t.Errorf("once removed: %+v", result)
	}
}

func TestEachStageRunsOnceFromTheCommandLine(t *testing.T) {
	h := newHostedGAR(t)
	inbox := filepath.Join(h.root, "ENTRANT_PC", "MEN014")
	h.ends(0, "nothing to do", "precollecte", "run")
	archivetest.Delta(t, inbox, h.night(1), gartest.A)
	h.ends(0, "waits in ENTRANT_PC", "precollecte", "status")
	h.ends(1, "reference-missing", "precollecte", "run")
	h.ends(0, "blocked by treatment 1", "precollecte", "status")
	h.ends(0, "nothing to do", "precollecte", "unblock", "--ident", "MEN014", "--degre", "1D")
	h.ends(0, "lifted", "precollecte", "unblock", "--ident", "MEN014")
	archivetest.Complete(t, inbox, h.night(2), gartest.A)
	h.ends(0, "no antivirus is configured", "precollecte", "run")
	h.ends(0, "success", "collecte", "run")
	h.ends(0, h.night(2).Archive(), "collecte", "status")
	h.ends(0, "project: MEN014", "collecte", "show", "--uai", gartest.A)
	if files, _ := filepath.Glob(filepath.Join(h.root, "mail", "MEN014", "*.eml")); len(files) != 7 {
		t.Errorf("mail: %v", files)
	}
	if faults := h.must("journal", "--faults"); strings.Count(faults, "\n") != 2 {
		t.Errorf("got %s", faults)
	}
	h.must("precollecte", "init", "--ident", "MEN014", "--name", "Rennes")
	settings, err := os.ReadFile(filepath.Join(h.root, "service", "projects", "MEN014.toml"))
	h.check(err)
	mustContain(t, string(settings), "Rennes", "rennes@example.org", "quota-mib = 1\n")
	h.ends(0, "files removed: 6", "precollecte", "purge")
	h.ends(2, "--yes", "collecte", "purge", "--ident", "MEN014")
	h.ends(0, "pupils: 2", "collecte", "purge", "--ident", "MEN014", "--yes")
	h.ends(0, "nothing has been imported", "collecte", "status")

	h.ends(2, "capitals", "precollecte", "init", "--ident", "../x")
	h.ends(2, "contacts", "precollecte", "init", "--ident", "MEN014", "--contact", "nobody")
	h.ends(1, "no such project", "precollecte", "run", "--ident", "MEN099")
	h.ends(1, "--xsd", "collecte", "run", "--xsd", filepath.Join(h.root, "grammars"))
	h.ends(2, "--purge-at", "serve", "--purge-at", "25:00")
	h.root = t.TempDir()
	h.ends(1, "precollecte init", "collecte", "run")
}

func TestEachSettingOfANewRootIsAFlagOfServe(t *testing.T) {
	h := newHostedGAR(t)
	settings, err := os.ReadFile(filepath.Join(h.root, "gar-export.toml"))
	h.check(err)
	_, flags, _ := strings.Cut(h.must("serve", "--help"), "Flags:")
	for line := range strings.Lines(flags) {
		flag, isFlag := strings.CutPrefix(strings.TrimSpace(line), "--")
		if flag, _, _ = strings.Cut(flag, " "); isFlag && flag != "root" && flag != "config" {
			mustContain(t, string(settings), "\n# "+flag+" = ")
		}
	}
}
