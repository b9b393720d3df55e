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
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"annuaire/internal/api"
	"annuaire/internal/cli"
	"annuaire/internal/config"
	"annuaire/internal/directory"
	"annuaire/internal/ent"
	"annuaire/internal/fsutil"
	"annuaire/internal/instance"
	"annuaire/internal/password"
	"annuaire/internal/store"
)

const (
	demoSuffix = "dc=demo,dc=example"
	// demoMark tells a folder that a demo may empty from any other.
	demoMark = "DEMO"
	// demoCurlFile signs curl in, and keeps the password off its command line.
	demoCurlFile = "admin.curlrc"
)

type demo struct {
	dir         string
	out, errOut io.Writer
	layout      ent.Layout
	// httpAddress is known once the directory is served.
	httpAddress string
	// passwords holds those drawn so far, by the name of their file.
	passwords map[string]string
}

// tour is what a demo does for one profile.
type tour interface {
	// prepare sets the layout, and makes and fills the directory.
	prepare(ctx context.Context) error
	// show runs while the directory is served.
	show(ctx context.Context, url string) error
	// cast chooses someone of each kind to try the pages as.
	cast(ctx context.Context, d *directory.Directory) ([]demoUser, error)
	// suggestions are commands to try, one to a line.
	suggestions(self, url string) string
}

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "demo",
		Short: "Generate an académie or a university, import it and serve it",
		Long: "Generate an académie, import it, serve it, and carry two nights to a GAR of its own.\n" +
			"With --profile supann, generate a university, import it and serve it.",
		Args: cobra.NoArgs,
	}
	d, flags := &demo{passwords: map[string]string{}}, command.Flags()
	flags.StringVar(&d.dir, "dir", "annuaire-demo", "`FOLDER` for the demo: new, empty, or an earlier demo's")
	profile := flags.String("profile", ent.ProfileENT, "`PROFILE` to show: ent or supann")
	pupils := flags.Int("eleves", 2000, "`NUMBER` of pupils, under ent")
	students := flags.Int("etudiants", 600, "`NUMBER` of students, under supann")
	once := flags.Bool("once", false, "exit after the tour")
	command.RunE = func(command *cobra.Command, _ []string) (err error) {
		d.out, d.errOut = command.OutOrStdout(), command.ErrOrStderr()
		var t tour
		switch {
		case *profile == ent.ProfileENT && !flags.Changed("etudiants"):
			t, err = newSchoolTour(d, *pupils)
		case *profile == ent.ProfileSupAnn && !flags.Changed("eleves"):
			t, err = &universityTour{demo: d, students: *students}, checkStudentCount(*students)
		default:
			err = cli.Usagef("--profile is ent, which takes --eleves, or supann, which takes --etudiants")
		}
		if err != nil {
			return err
		}
		if d.dir, err = filepath.Abs(d.dir); err != nil {
			return err
		}
		if err := d.clear(); err != nil {
			return err
		}
		if err := t.prepare(command.Context()); err != nil {
			return err
		}
		return d.serve(command.Context(), t, *once)
	}
	return command
}

func (d *demo) path(name string) string { return filepath.Join(d.dir, name) }

func (d *demo) apiURL() string { return "http://" + d.httpAddress + api.Prefix }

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
	for _, name := range []string{"aaf", "aaf-delta", "gar", "gar-state", "gar-host", demoLDIF, store.FileName} {
		err = errors.Join(err, os.RemoveAll(d.path(name)))
	}
	return errors.Join(err, fsutil.WriteFile(d.path(demoMark), []byte("Made by annuaire demo, which starts this folder afresh at each run.\n")))
}

// newPassword draws a password and keeps it in a file that ldapsearch -y can read.
func (d *demo) newPassword(name string) (string, error) {
	secret := password.Generate()
	d.passwords[name] = secret
	return secret, fsutil.WriteFile(d.path(name+".password"), []byte(secret))
}

func (d *demo) initFolder() error {
	secret, err := d.newPassword("admin")
	if err != nil {
		return err
	}
	if err := fsutil.WriteFile(d.path(demoCurlFile), fmt.Appendf(nil, "user = \"admin:%s\"\n", secret)); err != nil {
		return err
	}
	return instance.Init(d.dir, d.layout, secret, nil)
}

// freeAddress prefers the usual address, and else lets the system choose. The pages
// must know theirs before they listen.
func freeAddress(usual string) string {
	const anyPort = "127.0.0.1:0"
	for _, wanted := range []string{usual, anyPort} {
		if listener, err := net.Listen("tcp", wanted); err == nil {
			_ = listener.Close()
			return listener.Addr().String()
		}
	}
	return anyPort
}

func (d *demo) serve(ctx context.Context, t tour, once bool) (err error) {
	i, err := instance.Open(d.dir)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, i.Close()) }()
	usual := config.Default(d.dir).Listen
	i.Config.Listen = config.Listen{LDAP: freeAddress(usual.LDAP), LDAPS: config.Off, HTTP: freeAddress(usual.HTTP), HTTPS: config.Off}
	settings, err := d.setSiteURL(&i.Config.Web, "http://"+i.Config.Listen.HTTP)
	if err != nil {
		return err
	}
	server, err := i.Listen(cli.Version(), slog.New(slog.NewTextHandler(d.errOut, &slog.HandlerOptions{Level: slog.LevelWarn})))
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	served := make(chan error, 1)
	go func() { served <- server.Serve(ctx) }()

	url := "ldap://" + server.Addresses.LDAP
	d.httpAddress = server.Addresses.HTTP
	fmt.Fprintf(d.out, "\n3. Serving it at %s and %s\n", url, d.apiURL())
	var users []demoUser
	// Written only now, since an address that was free may not stay so.
	if err = fsutil.WriteFile(d.path(config.FileName), settings); err == nil {
		err = t.show(ctx, url)
	}
	if err == nil {
		users, err = d.openAccounts(ctx, t, i.Directory)
	}
	if err == nil {
		d.suggest(t, url, users, once)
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

func (d *demo) suggest(t tour, url string, users []demoUser, once bool) {
	self, dir := "annuaire", shellQuote(d.dir)
	if path, err := os.Executable(); err == nil {
		self = shellQuote(path)
	}
	if once {
		fmt.Fprintf(d.out, "\nTo serve it again:\n\n  %s serve --dir %s --ldap %s --http %s\n", self, dir, strings.TrimPrefix(url, "ldap://"), d.httpAddress)
	}
	fmt.Fprintf(d.out, "\nTo try, in another terminal:\n\n%s", t.suggestions(self, url))
	fmt.Fprintf(d.out, "  curl -sK %s '%s/people?q=martin&attributes=cn,mail&limit=3'\n  curl -s %[2]s/openapi.json\n", shellQuote(d.path(demoCurlFile)), d.apiURL())
	d.printUsers(users)
	if !once {
		fmt.Fprintln(d.out, "\nServing until Ctrl-C.")
	}
}

// searchAs starts a command that signs in with a password of newPassword.
func (d *demo) searchAs(url, account, passwordName string) string {
	return fmt.Sprintf("ldapsearch -xLLL -H %s -D %s -y %s -b %s", url, account, shellQuote(d.path(passwordName+".password")), demoSuffix)
}
