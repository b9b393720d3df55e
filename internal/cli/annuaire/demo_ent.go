package annuaire

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"annuaire/internal/ent"
	"annuaire/internal/feed/generate"
	"annuaire/internal/instance"
	"annuaire/internal/schema"
)

// schoolTour is the demo of the profile ent.
type schoolTour struct {
	*demo
	pupils   int
	exporter string
}

func newSchoolTour(d *demo, pupils int) (*schoolTour, error) {
	if err := checkPupilCount(pupils); err != nil {
		return nil, err
	}
	exporter, err := findExporter()
	return &schoolTour{d, pupils, exporter}, err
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

func (d *schoolTour) prepare(ctx context.Context) (err error) {
	fmt.Fprintf(d.out, "1. Generating the AAF export of %d invented pupils in %s\n", d.pupils, d.path("aaf"))
	if _, err := generate.AAF(ctx, generate.Options{Eleves: d.pupils, Seed: 1, Out: d.path("aaf")}); err != nil {
		return err
	}
	if d.layout, err = (ent.Layout{Suffix: demoSuffix}).Complete(schema.Builtin()); err != nil {
		return err
	}
	if err := d.initFolder(); err != nil {
		return err
	}
	fmt.Fprintf(d.out, "\n2. Importing it\n")
	return d.importAAF(ctx, "aaf")
}

func (d *schoolTour) importAAF(ctx context.Context, folder string) error {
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

func (d *schoolTour) suggestions(self, url string) string {
	return fmt.Sprintf(`  %[1]s '(objectClass=ENTEtablissement)' ENTStructureNomCourant
  %[1]s -z 1 '(objectClass=ENTEleve)' '*' memberOf
  %[1]s '(cn=*martin*)' cn ENTPersonLogin
  %[2]s feed history --dir %[3]s
  %[2]s rights people profile National_DIR --dir %[3]s
  %[2]s check --dir %[3]s
  tar tzf %[3]s/gar/*_Delta_*.tar.gz
  %[4]s collecte status --root %[3]s/gar-host
  cat %[3]s/gar-host/mail/MEN014/*.eml
`, d.searchAs(url, d.layout.AdminDN(), "admin"), self, shellQuote(d.dir), shellQuote(d.exporter))
}
