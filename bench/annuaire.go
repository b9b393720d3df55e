package main

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"time"
)

// annuaire drives the real program.
type annuaire struct {
	program, work string
	password      string
	// address is that of LDAP, and web that of the API and the pages.
	address, web string
	server       *exec.Cmd
}

func (a *annuaire) dir() string { return filepath.Join(a.work, "annuaire") }

// account is an application's, under the default access rules.
func (a *annuaire) account() account {
	return account{a.address, "ENTApplicationId=bench,ou=applications," + suffix, a.password}
}

func (a *annuaire) run(arguments ...string) (stdout, stderr []byte, err error) {
	command := exec.Command(a.program, arguments...)
	var trace bytes.Buffer
	command.Env, command.Stderr = append(os.Environ(), "ANNUAIRE_DIR="+a.dir(), "GODEBUG=gctrace=1"), &trace
	if stdout, err = command.Output(); err != nil {
		err = fmt.Errorf("annuaire %v: %w\n%s", arguments, err, trace.Bytes())
	}
	return stdout, trace.Bytes(), err
}

func (a *annuaire) generate(pupils int, folder string, flags ...string) error {
	_, _, err := a.run(append([]string{"generate", "aaf", "--eleves", strconv.Itoa(pupils), "--seed", "1", "--out", filepath.Join(a.work, folder)}, flags...)...)
	return err
}

func (a *annuaire) prepare(pupils int) error {
	secret := filepath.Join(a.work, "password")
	a.password = rand.Text()
	if err := errors.Join(a.generate(pupils, "export"), os.WriteFile(secret, []byte(a.password), 0o600)); err != nil {
		return err
	}
	if _, _, err := a.run("init", "--suffix", suffix, "--admin-password-file", secret); err != nil {
		return err
	}
	_, _, err := a.run("app", "add", "bench", "--password-file", secret)
	return errors.Join(err, os.WriteFile(filepath.Join(a.dir(), "annuaire.toml"), []byte("[api]\naccount_requests_per_minute = 100_000_000\n[web]\naccount_requests_per_minute = 100_000_000\n"), 0o600))
}

type importCost struct {
	time    time.Duration
	heapMiB int
}

// heapAtCollection reads the heap at the end of a collection, its largest.
var heapAtCollection = regexp.MustCompile(`\d+->(\d+)->\d+ MB`)

func (a *annuaire) measure(arguments ...string) (stdout []byte, cost importCost, err error) {
	syscall.Sync() // so that earlier writes are not charged to this one
	start := time.Now()
	stdout, trace, err := a.run(arguments...)
	cost.time = time.Since(start)
	for _, match := range heapAtCollection.FindAllSubmatch(trace, -1) {
		size, _ := strconv.Atoi(string(match[1]))
		cost.heapMiB = max(cost.heapMiB, size)
	}
	return stdout, cost, err
}

func (a *annuaire) importAAF(folder, wantedOutcome string) (importCost, error) {
	stdout, cost, err := a.measure("import", "aaf", filepath.Join(a.work, folder), "--json")
	if err != nil {
		return cost, err
	}
	var report struct{ Outcome string }
	if err := json.Unmarshal(stdout, &report); err != nil || report.Outcome != wantedOutcome {
		return cost, errors.Join(err, fmt.Errorf("the import of %s is %q, not %q", folder, report.Outcome, wantedOutcome))
	}
	return cost, nil
}

// importLDIF moves a file into a directory of its own, which it then removes.
func (a *annuaire) importLDIF(path string) (importCost, error) {
	other := &annuaire{program: a.program, work: filepath.Join(a.work, "moved")}
	if _, _, err := other.run("init", "--suffix", suffix); err != nil {
		return importCost{}, err
	}
	_, cost, err := other.measure("import", "ldif", path)
	return cost, errors.Join(err, os.RemoveAll(other.work))
}

// nightlyFeeds times the feeds that follow the first, on the running server.
func (a *annuaire) nightlyFeeds(pupils int, slapadd time.Duration) ([]row, error) {
	log.Print("importing the nightly feeds")
	again, err := a.importAAF("export", "unchanged")
	if err != nil {
		return nil, err
	}
	if err := a.generate(pupils, "delta", "--night", "1", "--delta", "--change", "1"); err != nil {
		return nil, err
	}
	delta, err := a.importAAF("delta", "applied")
	return []row{
		{"Unchanged complete export, against `slapadd -q`", "s", slapadd.Seconds(), again.time.Seconds()},
		{"1 % delta, against `slapadd -q`", "s", slapadd.Seconds(), delta.time.Seconds()},
	}, err
}

var servingAt = regexp.MustCompile(`msg=serving .* ldap=(\S+) .* http=(\S+)`)

func (a *annuaire) start() error {
	a.server = exec.Command(a.program, "serve", "--dir", a.dir(), "--ldap", "127.0.0.1:0", "--ldaps", "off", "--http", "127.0.0.1:0")
	logs, err := a.server.StderrPipe()
	if err != nil {
		return err
	}
	if err := a.server.Start(); err != nil {
		return err
	}
	for lines := bufio.NewScanner(logs); lines.Scan(); {
		if match := servingAt.FindStringSubmatch(lines.Text()); match != nil {
			a.address, a.web = match[1], match[2]
			go func() { _, _ = io.Copy(io.Discard, logs) }()
			return nil
		}
		log.Print(lines.Text())
	}
	return errors.Join(errors.New("annuaire did not start"), a.server.Wait())
}

func (a *annuaire) stop() error {
	return errors.Join(a.server.Process.Signal(syscall.SIGTERM), a.server.Wait())
}

// diskUsage counts blocks, since mdb's file is sparse.
func diskUsage(dir string) (size float64, err error) {
	err = filepath.WalkDir(dir, func(_ string, item fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := item.Info()
		if err == nil {
			size += float64(info.Sys().(*syscall.Stat_t).Blocks) * 512
		}
		return err
	})
	return size, err
}
