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

// grammar is relative to the top of the repository, where make runs.
const grammar = "internal/gar/xsd/complet-2d.xsd"

func timed(command *exec.Cmd) (time.Duration, error) {
	start := time.Now()
	if output, err := command.CombinedOutput(); err != nil {
		return 0, fmt.Errorf("%s: %w\n%.2000s", command.Args[0], err, output)
	}
	return time.Since(start), nil
}

// compareExport sets a complete export, with all its checks, against the least
// that any exporter must do to its files. It also returns its peak memory.
func compareExport(ours *annuaire) (result row, memoryMiB int, err error) {
	log.Print("exporting to the GAR")
	secret, out := filepath.Join(ours.work, "password"), filepath.Join(ours.work, "gar")
	if _, _, err := ours.run("app", "add", "gar", "--grant", "gar", "--password-file", secret); err != nil {
		return row{}, 0, err
	}
	export := exec.Command(filepath.Join(filepath.Dir(ours.program), "gar-export"), "complet",
		"--ldap", "ldap://"+ours.address, "--bind-dn", "ENTApplicationId=gar,ou=applications,"+suffix, "--password-file", secret,
		"--ident", "MEN014", "--degre", "2D", "--out", out, "--state", filepath.Join(ours.work, "state"))
	exporting, err := timed(export)
	if err != nil {
		return row{}, 0, err
	}
	archives, _ := filepath.Glob(filepath.Join(out, "*.tar.gz"))
	if _, err := timed(exec.Command("tar", "xzf", archives[0], "-C", out)); err != nil {
		return row{}, 0, err
	}
	files, _ := filepath.Glob(filepath.Join(out, "*.xml"))
	validating, errValidating := timed(exec.Command("xmllint", append([]string{"--noout", "--schema", grammar}, files...)...))
	compressing, errCompressing := timed(exec.Command("gzip", files...))
	result = row{"Complete GAR export, against `xmllint --schema` and `gzip`", "s", (validating + compressing).Seconds(), exporting.Seconds()}
	return result, int(export.ProcessState.SysUsage().(*syscall.Rusage).Maxrss >> 10), errors.Join(errValidating, errCompressing)
}
