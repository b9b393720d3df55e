package annuaire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"annuaire/internal/cli"
	"annuaire/internal/config"
	"annuaire/internal/ent"
	"annuaire/internal/feed/generate"
	"annuaire/internal/fsutil"
	"annuaire/internal/instance"
	"annuaire/internal/password"
	"annuaire/internal/schema"
	"annuaire/internal/store"
)

const (
	demoSuffix = "dc=demo,dc=example"
	// demoMark tells a folder that a demo may empty from any other.
	demoMark = "DEMO"
)

type demo struct {
	dir         string
	pupils      int
	out, errOut io.Writer
	exporter    string
	layout      ent.Layout
}

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "demo",
		Short: "Generate an académie, import it, serve it, and carry two nights to a GAR of its own",
		Args:  cobra.NoArgs,
	}
	var d demo
	command.Flags().StringVar(&d.dir, "dir", "annuaire-demo", "`FOLDER` for the demo: new, empty, or an earlier demo's")
	command.Flags().IntVar(&d.pupils, "eleves", 2000, "`NUMBER` of pupils")
	once := command.Flags().Bool("once", false, "exit after the tour")
	command.RunE = func(command *cobra.Command, _ []string) (err error) {
		d.out, d.errOut = command.OutOrStdout(), command.ErrOrStderr()
		if err := checkPupilCount(d.pupils); err != nil {
			return err
		}
		if d.exporter, err = findExporter(); err != nil {
			return err
		}
		if err := d.prepare(command.Context()); err != nil {
			return err
		}
		return d.serve(command.Context(), *once)
	}
	return command
}

func findExporter() (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	for _, name := range []string{filepath.Join(filepath.Dir(self), "gar-export"), "gar-export"} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("gar-export is neither beside %s nor on the PATH: install both with %q", self, "go install ./cmd/...")
}

func (d *demo) path(name string) string { return filepath.Join(d.dir, name) }

// clear makes the folder ready, and removes only what an earlier demo made.
func (d *demo) clear() error {
	content, _ := os.ReadDir(d.dir)
	if _, err := os.Stat(d.path(demoMark)); err != nil && len(content) > 0 {
		return fmt.Errorf("%s is not empty and is not a demo's: give --dir another folder", d.dir)
	}
	if i, err := instance.Open(d.dir); errors.Is(err, store.ErrLocked) {
		return fmt.Errorf("a demo is already running in %s", d.dir)
	} else if err == nil {
		_ = i.Close()
	}
	err := os.MkdirAll(d.dir, 0o700)
	for _, name := range []string{"aaf", "aaf-delta", "gar", "gar-state", "gar-host", store.FileName} {
		err = errors.Join(err, os.RemoveAll(d.path(name)))
	}
	return errors.Join(err, fsutil.WriteFile(d.path(demoMark), []byte("Made by annuaire demo, which starts this folder afresh at each run.\n")))
}

// newPassword draws a password and keeps it in a file that ldapsearch -y can read.
func (d *demo) newPassword(name string) (string, error) {
	secret := password.Generate()
	return secret, fsutil.WriteFile(d.path(name+".password"), []byte(secret))
}

func (d *demo) prepare(ctx context.Context) (err error) {
	if d.dir, err = filepath.Abs(d.dir); err != nil {
		return err
	}
	if err := d.clear(); err != nil {
		return err
	}
	fmt.Fprintf(d.out, "1. Generating the AAF export of %d invented pupils in %s\n", d.pupils, d.path("aaf"))
	if _, err := generate.AAF(ctx, generate.Options{Eleves: d.pupils, Seed: 1, Out: d.path("aaf")}); err != nil {
		return err
	}
	if d.layout, err = (ent.Layout{Suffix: demoSuffix}).Complete(schema.Builtin()); err != nil {
		return err
	}
	secret, err := d.newPassword("admin")
	if err != nil {
		return err
	}
	if err := instance.Init(d.dir, d.layout, secret, nil); err != nil {
		return err
	}
	fmt.Fprintf(d.out, "\n2. Importing it\n")
	return d.importAAF(ctx, "aaf")
}

func (d *demo) importAAF(ctx context.Context, folder string) error {
	progress := newProgress(d.errOut)
	report, err := instance.ImportAAF.Run(ctx, d.dir, instance.Import{Path: []byte(d.path(folder))}, progress.show)
	if progress.end(); err != nil {
		return err
	}
	if !report.Succeeded() {
		return errors.New(report.Cause)
	}
	report.WriteCounts(d.out, false)
	report.WriteAlerts(d.errOut)
	return nil
}

// freeAddress prefers the usual address, and else lets the system choose.
func freeAddress(usual string) string {
	listener, err := net.Listen("tcp", usual)
	if err != nil {
		return "127.0.0.1:0"
	}
	_ = listener.Close()
	return usual
}

func (d *demo) serve(ctx context.Context, once bool) (err error) {
	i, err := instance.Open(d.dir)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, i.Close()) }()
	usual := config.Default(d.dir).Listen
	i.Config.Listen = config.Listen{LDAP: freeAddress(usual.LDAP), LDAPS: config.Off, HTTP: config.Off}
	server, err := i.Listen(cli.Version(), slog.New(slog.NewTextHandler(d.errOut, &slog.HandlerOptions{Level: slog.LevelWarn})))
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	served := make(chan error, 1)
	go func() { served <- server.Serve(ctx) }()

	url := "ldap://" + server.Addresses.LDAP
	fmt.Fprintf(d.out, "\n3. Serving it at %s\n", url)
	if err = d.carryToGAR(ctx, url); err == nil {
		d.suggest(url, once)
	}
	if err != nil || once {
		stop()
	}
	return cmp.Or(err, <-served)
}

func shellQuote(text string) string {
	if !strings.ContainsAny(text, " \t\n'\"\\$`&|;<>()*?[]{}!#~") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func (d *demo) suggest(url string, once bool) {
	self, dir := "annuaire", shellQuote(d.dir)
	if path, err := os.Executable(); err == nil {
		self = shellQuote(path)
	}
	if once {
		fmt.Fprintf(d.out, "\nTo serve it again:\n\n  %s serve --dir %s --ldap %s\n", self, dir, strings.TrimPrefix(url, "ldap://"))
	}
	search := fmt.Sprintf("ldapsearch -xLLL -H %s -D %s -y %s -b %s", url, d.layout.AdminDN(), shellQuote(d.path("admin.password")), demoSuffix)
	fmt.Fprintf(d.out, `
To try, in another terminal:

  %[1]s '(objectClass=ENTEtablissement)' ENTStructureNomCourant
  %[1]s -z 1 '(objectClass=ENTEleve)' '*' memberOf
  %[1]s '(cn=*martin*)' cn ENTPersonLogin
  %[2]s feed history --dir %[3]s
  %[2]s check --dir %[3]s
  tar tzf %[3]s/gar/*_Delta_*.tar.gz
  %[4]s collecte status --root %[3]s/gar-host
  cat %[3]s/gar-host/mail/MEN014/*.eml
`, search, self, dir, shellQuote(d.exporter))
	if !once {
		fmt.Fprintln(d.out, "\nServing until Ctrl-C.")
	}
}
