package export

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/entry"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/folder"
	gt "annuaire/internal/gar/gartest"
	"annuaire/internal/gar/ldapsource"
	"annuaire/internal/gar/mapping"
	"annuaire/internal/testenv/slapd"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func optionsFor(t *testing.T, server *slapd.Server, relay gt.Relay) Options {
	t.Helper()
	name, err := archive.NewName("MEN014", "20221230_125344", archive.SecondDegree)
	must(t, err)
	address, err := ldapsource.ParseURL("ldap://" + relay.Start(t, gt.Listen(t), server))
	must(t, err)
	return Options{
		LDAP: ldapsource.Options{Server: address, BindDN: server.RootDN, Password: server.RootPassword, Timeout: time.Minute},
		Name: name, Flavour: RDMEN, Mapping: mapping.Options{Degree: name.Degree()},
		Out: t.TempDir(),
	}
}

func wantNothingPublished(t *testing.T, options Options, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error about %q", err, cause)
	}
	if names := gt.Listing(t, options.Out); len(names) > 0 {
		t.Errorf("the folder holds %q", names)
	}
}

func smallDirectory() []*entry.Entry {
	return []*entry.Entry{gt.School(gt.A), gt.Pupil("p"), gt.Pupil("q", "ENTPersonDateNaissance: unknown")}
}

// No directory makes the exporter break its grammar, so the grammar is narrowed.
func TestNothingIsPublishedWhenTheAnalyserObjects(t *testing.T) {
	source, err := os.ReadFile("../xsd/complet-2d.xsd")
	must(t, err)
	narrowed := strings.Replace(string(source), `value="500"`, `value="6"`, 1)
	n := newNights(t)
	n.XSDDir = t.TempDir()
	must(t, os.WriteFile(filepath.Join(n.XSDDir, "GAR-ENT-2D.xsd"), []byte(narrowed), 0o600))
	_, err = n.run(1)
	wantNothingPublished(t, n.Options, err, "_Eleve_0000.xml:3, GARPersonNom")
	findings := filepath.Join(n.State, "MEN014_2D.refused.txt")
	details, _ := os.ReadFile(findings)
	if !strings.Contains(err.Error(), findings) || strings.Contains(err.Error(), "Le Gall") || !strings.Contains(string(details), "GARPersonNom") {
		t.Errorf("got %v, and the details:\n%s", err, details)
	}
	if sent := gt.Listing(t, n.remote(folder.EntrantPC)); len(sent) > 0 {
		t.Errorf("the server has %q", sent)
	}
	n.XSDDir = ""
	n.want(2, "complet", "no delivered archive")
	if _, err := os.Stat(findings); err == nil {
		t.Error("the details outlive a good export")
	}
}

func TestAnArchiveThatWouldDeleteEveryoneIsRefused(t *testing.T) {
	const noOne = "no pupil or member of staff can be exported"
	for _, test := range []struct {
		cause   string
		entries []*entry.Entry
	}{
		{"no second-degree school can be exported", []*entry.Entry{gt.School(gt.A, "ENTStructureDegre: 1D"), gt.Pupil("p")}},
		{noOne, []*entry.Entry{gt.School(gt.A)}},
		{noOne, []*entry.Entry{gt.School(gt.A), gt.Pupil("p", "givenName:"), gt.Pupil("q", "GARPersonIdentifiant:")}},
	} {
		options := optionsFor(t, gt.Serve(t, test.entries), gt.Relay{})
		_, err := Run(t.Context(), options)
		wantNothingPublished(t, options, err, test.cause)
	}
}

func TestExportStartsAgainWhenTheGenerationMoves(t *testing.T) {
	// A feed may also end the paged search that it interrupts.
	for _, verdict := range []gt.Verdict{gt.Forward, gt.Refuse} {
		server := gt.Serve(t, smallDirectory())
		feeder, err := ldap.DialURL(server.URL)
		must(t, err)
		t.Cleanup(func() { _ = feeder.Close() })
		must(t, feeder.Bind(server.RootDN, server.RootPassword))
		generation, listings := 1, 0
		options := optionsFor(t, server, gt.Relay{
			Generation: func() string { return fmt.Sprint(generation) },
			BeforeListing: func() gt.Verdict {
				if listings++; listings != 2 {
					return gt.Forward
				}
				// The schools have been read: one pass would lose the new school's pupil.
				for _, e := range []*entry.Entry{gt.School(gt.B), gt.Pupil("r", "ENTPersonStructRattach: "+gt.SchoolDN(gt.B))} {
					request := ldap.NewAddRequest(e.DN, nil)
					for _, attribute := range e.Attributes {
						request.Attribute(attribute.Name, attribute.Values)
					}
					if err := feeder.Add(request); err != nil {
						t.Error(err)
					}
				}
				generation++
				return verdict
			},
		})
		report, err := Run(t.Context(), options)
		must(t, err)
		gt.Parse(t, gt.Unpack(t, report.Archive)).Want(t, "GAREleve/GARPersonEtab", gt.A, gt.A, gt.B)
		if len(report.Warnings) != 1 || report.Warnings[0].Count != 1 {
			t.Errorf("want only the last read's one warning, got %+v", report.Warnings)
		}
	}
}

func TestExportGivesUpOnADirectoryThatKeepsMoving(t *testing.T) {
	generation := 0
	options := optionsFor(t, gt.Serve(t, smallDirectory()), gt.Relay{Generation: func() string {
		generation++
		return fmt.Sprint(generation)
	}})
	_, err := Run(t.Context(), options)
	wantNothingPublished(t, options, err, "changed during each of 4 reads")
}

func TestInterruptionLeavesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options := optionsFor(t, gt.Serve(t, smallDirectory()), gt.Relay{BeforeListing: func() gt.Verdict {
		cancel()
		return gt.Ignore
	}})
	_, err := Run(ctx, options)
	wantNothingPublished(t, options, err, "interrupted")
}
