package main

import (
	"errors"
	"fmt"
	"log"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

const project = "MEN014"

// grammar is relative to the top of the repository, where make runs.
const grammar = "internal/gar/xsd/complet-2d.xsd"

func timed(command *exec.Cmd) (time.Duration, error) {
	start := time.Now()
	if output, err := command.CombinedOutput(); err != nil {
		return 0, fmt.Errorf("%s: %w\n%.2000s", command.Args[0], err, output)
	}
	return time.Since(start), nil
}

// exporter drives the real gar-export.
type exporter struct{ *annuaire }

type garCost struct {
	time      time.Duration
	memoryMiB int
}

func (e exporter) path(parts ...string) string { return filepath.Join(e.work, filepath.Join(parts...)) }

func (e exporter) measure(arguments ...string) (garCost, error) {
	syscall.Sync() // so that earlier writes are not charged to this one
	command := exec.Command(filepath.Join(filepath.Dir(e.program), "gar-export"), arguments...)
	elapsed, err := timed(command)
	if err != nil {
		return garCost{}, err
	}
	return garCost{elapsed, int(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss >> 10)}, nil
}

// export writes an archive straight into the inbox of a hosted GAR.
func (e exporter) export(kind string) (garCost, error) {
	return e.measure(kind, "--ldap", "ldap://"+e.address, "--bind-dn", "ENTApplicationId=gar,ou=applications,"+suffix, "--password-file", e.path("password"),
		"--ident", project, "--degre", "2D", "--out", e.path("host", "ENTRANT_PC", project), "--state", e.path("state"))
}

// runStage fails unless the stage had one archive to treat, and took all of it.
func (e exporter) runStage(stage, successFolder string, successes int) (garCost, error) {
	cost, err := e.measure(stage, "run", "--root", e.path("host"))
	if found, _ := filepath.Glob(e.path("host", successFolder, project, "*.tar.gz")); err == nil && len(found) != successes {
		err = fmt.Errorf("%s holds %d archives, not %d", successFolder, len(found), successes)
	}
	return cost, err
}

// garCosts are those of the two nights' way from the directory to the GAR's base.
type garCosts struct {
	export, firstImport, delta, merge, nightlyImport garCost
	// floor is the least that any exporter must do to its files.
	floor time.Duration
}

func (e exporter) firstNight(costs *garCosts) (err error) {
	log.Print("exporting to the GAR")
	if _, _, err := e.run("app", "add", "gar", "--grant", "gar", "--password-file", e.path("password")); err != nil {
		return err
	}
	if _, err := e.measure("precollecte", "init", "--root", e.path("host"), "--ident", project); err != nil {
		return err
	}
	if costs.export, err = e.export("complet"); err != nil {
		return err
	}
	if costs.floor, err = e.validateAndCompress(); err != nil {
		return err
	}
	if _, err := e.runStage("precollecte", "SUCCES_PC", 1); err != nil {
		return err
	}
	costs.firstImport, err = e.runStage("collecte", "SUCCES", 1)
	return err
}

func (e exporter) validateAndCompress() (time.Duration, error) {
	archives, _ := filepath.Glob(e.path("host", "ENTRANT_PC", project, "*.tar.gz"))
	if _, err := timed(exec.Command("tar", "xzf", archives[0], "--one-top-level="+e.path("unpacked"))); err != nil {
		return 0, err
	}
	files, _ := filepath.Glob(e.path("unpacked", "*.xml"))
	validating, errValidating := timed(exec.Command("xmllint", append([]string{"--noout", "--schema", grammar}, files...)...))
	compressing, errCompressing := timed(exec.Command("gzip", files...))
	return validating + compressing, errors.Join(errValidating, errCompressing)
}

func (e exporter) secondNight(costs *garCosts) (err error) {
	log.Print("merging the night's GAR delta")
	if costs.delta, err = e.export("delta"); err != nil {
		return err
	}
	if costs.merge, err = e.runStage("precollecte", "SUCCES_PC", 2); err != nil {
		return err
	}
	costs.nightlyImport, err = e.runStage("collecte", "SUCCES", 2)
	return err
}

func (c garCosts) rows() []row {
	export := c.export.time.Seconds()
	return []row{
		{"Complete GAR export, against `xmllint --schema` and `gzip`", "s", c.floor.Seconds(), export},
		{"GAR delta of that night, against the complete export", "s", export, c.delta.time.Seconds()},
		{"Its merge by the pre-collection, against the complete export", "s", export, c.merge.time.Seconds()},
		{"First import by the collection, against the complete export", "s", export, c.firstImport.time.Seconds()},
		{"Next import, against the complete export", "s", export, c.nightlyImport.time.Seconds()},
	}
}

func (c garCosts) memory() string {
	return fmt.Sprintf("complete export %d MiB, delta %d MiB, merge %d MiB, first import %d MiB, next import %d MiB",
		c.export.memoryMiB, c.delta.memoryMiB, c.merge.memoryMiB, c.firstImport.memoryMiB, c.nightlyImport.memoryMiB)
}
