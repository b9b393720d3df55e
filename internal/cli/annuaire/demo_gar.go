package annuaire

import (
	"bufio"
	"bytes"
	"context"
	"crypto/ed25519"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"golang.org/x/crypto/ssh"

	"annuaire/internal/feed/generate"
	"annuaire/internal/fsutil"
	"annuaire/internal/instance"
)

const demoProject = "MEN014"

// show sends a complete archive, then the next night's delta, to a GAR that
// it hosts meanwhile. It goes through gar-export, which alone links libxml2.
func (d *schoolTour) show(ctx context.Context, url string) (err error) {
	secret, err := d.newPassword("gar")
	if err != nil {
		return err
	}
	account, err := instance.AddApplication.Run(ctx, d.dir, instance.Application{Name: "gar-export", Grants: []string{"gar"}, Password: secret}, nil)
	if err != nil {
		return err
	}
	host, err := d.hostGAR(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, host.stop()) }()
	fmt.Fprintf(d.out, "\n4. Hosting a GAR in %s, at %s\n", d.path("gar-host"), host.url)
	send := func(kind string, imports int) error {
		err := d.runExporter(ctx, d.out, kind, "--ldap", url, "--bind-dn", account, "--password-file", d.path("gar.password"),
			"--ident", demoProject, "--degre", "2D", "--out", d.path("gar"), "--state", d.path("gar-state"),
			"--push", "--sftp", host.url, "--sftp-key", d.path("gar.key"), "--sftp-host-key", host.key)
		if err != nil {
			return err
		}
		return d.awaitImports(ctx, host, imports)
	}

	fmt.Fprintf(d.out, "\n5. Sending it a complete archive, read as %s\n", account)
	if err := send("complet", 1); err != nil {
		return err
	}
	fmt.Fprintf(d.out, "\n6. Importing the next night's AAF delta\n")
	if _, err := generate.AAF(ctx, generate.Options{Eleves: d.pupils, Seed: 1, Night: 1, Delta: true, Out: d.path("aaf-delta")}); err != nil {
		return err
	}
	if err := d.importAAF(ctx, "aaf-delta"); err != nil {
		return err
	}
	fmt.Fprintf(d.out, "\n7. Sending the GAR its delta\n")
	if err := send("delta", 2); err != nil {
		return err
	}
	fmt.Fprintf(d.out, "\n8. What the GAR did\n")
	return d.runExporter(ctx, d.out, "journal", "--root", d.path("gar-host"))
}

func (d *schoolTour) runExporter(ctx context.Context, out io.Writer, arguments ...string) error {
	command := exec.CommandContext(ctx, d.exporter, arguments...)
	command.Stdout, command.Stderr = out, d.errOut
	if err := command.Run(); err != nil {
		return fmt.Errorf("%s %s: %w", d.exporter, arguments[0], err)
	}
	return nil
}

// hostedGAR is a running gar-export serve.
type hostedGAR struct {
	url, key string
	process  *exec.Cmd
	log      bytes.Buffer
	exited   chan struct{}
}

func (d *schoolTour) hostGAR(ctx context.Context) (*hostedGAR, error) {
	root := d.path("gar-host")
	if err := d.newKey("gar.key"); err != nil {
		return nil, err
	}
	if err := d.runExporter(ctx, io.Discard, "precollecte", "init", "--root", root, "--ident", demoProject); err != nil {
		return nil, err
	}
	if err := d.runExporter(ctx, io.Discard, "account", "add", "demo", "--root", root, "--project", demoProject, "--key", d.path("gar.key.pub")); err != nil {
		return nil, err
	}
	host := &hostedGAR{process: exec.Command(d.exporter, "serve", "--root", root, "--listen", "127.0.0.1:0", "--http", "off"), exited: make(chan struct{})}
	host.process.Stderr, host.process.SysProcAttr = &host.log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	announced, err := host.process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := host.process.Start(); err != nil {
		return nil, err
	}
	for lines := bufio.NewScanner(announced); host.key == "" && lines.Scan(); {
		switch label, value, _ := strings.Cut(lines.Text(), ": "); label {
		case "sftp":
			host.url = "sftp://demo@" + value
		case "host key":
			host.key = value
		}
	}
	go func() {
		_ = host.process.Wait() // stop reads the state
		close(host.exited)
	}()
	if host.key == "" {
		return nil, errors.Join(errors.New("gar-export serve did not start"), host.stop())
	}
	return host, nil
}

func (h *hostedGAR) stop() error {
	_ = h.process.Process.Signal(syscall.SIGTERM) // fails if it has exited
	if <-h.exited; !h.process.ProcessState.Success() {
		return fmt.Errorf("gar-export serve: %s\n%s", h.process.ProcessState, &h.log)
	}
	return nil
}

func (d *schoolTour) newKey(name string) error {
	_, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return err
	}
	public, errPublic := ssh.NewPublicKey(private.Public())
	block, errPrivate := ssh.MarshalPrivateKey(private, "")
	if err := errors.Join(errPublic, errPrivate); err != nil {
		return err
	}
	return errors.Join(fsutil.WriteFile(d.path(name), pem.EncodeToMemory(block)), fsutil.WriteFile(d.path(name+".pub"), ssh.MarshalAuthorizedKey(public)))
}

// awaitImports returns once the collection has taken that many archives whole.
func (d *schoolTour) awaitImports(ctx context.Context, host *hostedGAR, wanted int) error {
	// Far above the time that the chain takes, so that only a stuck one reaches it.
	giveUp := time.After(2*time.Minute + time.Duration(d.pupils)*5*time.Millisecond)
	for {
		var listing bytes.Buffer
		var journal []struct{ Stage, Result, Reason string }
		if err := d.runExporter(ctx, &listing, "journal", "--root", d.path("gar-host"), "--json"); err != nil {
			return err
		}
		if err := json.Unmarshal(listing.Bytes(), &journal); err != nil {
			return err
		}
		imports := 0
		for _, treatment := range journal {
			if treatment.Result != "" && treatment.Result != "success" {
				return fmt.Errorf("the GAR's %s: %s: %s", treatment.Stage, treatment.Result, treatment.Reason)
			} else if treatment.Result != "" && treatment.Stage == "collecte" {
				imports++
			}
		}
		if imports == wanted {
			return nil
		}
		select {
		case <-time.After(200 * time.Millisecond):
		case <-host.exited:
			return errors.New("the GAR stopped")
		case <-giveUp:
			return errors.New("the GAR has not imported the archive; see gar-export journal")
		}
	}
}
