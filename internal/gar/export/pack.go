package export

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"annuaire/internal/fsutil"
	"annuaire/internal/gar/analyse"
	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/delta"
)

// maxCheckers bounds memory: libxml2 holds the tree of each file it checks.
const maxCheckers = 4

// members yields the name and the content of each file of an archive.
type members iter.Seq2[string, []byte]

func membersOf[F complet.File | delta.File](name archive.Name, files iter.Seq[F]) members {
	return func(yield func(string, []byte) bool) {
		for one := range files {
			if file := complet.File(one); !yield(name.Member(file.Kind, file.Part), file.Content) {
				return
			}
		}
	}
}

// checkGrammars compiles the operator's grammars, for each kind of archive that may come.
func (r *run) checkGrammars() (err error) {
	if r.XSDDir != "" && r.Mode != Delta {
		_, err = analyse.New(r.Name, analyse.Options{XSDDir: r.XSDDir})
	}
	if r.XSDDir != "" && r.Mode != Complete && r.Flavour != ENT && err == nil {
		_, err = analyse.New(r.Name.AsDelta(), analyse.Options{XSDDir: r.XSDDir})
	}
	return err
}

// pack compresses each file while others are checked.
func (r *run) pack(ctx context.Context, writer *archive.Writer, files members) error {
	analysis, err := analyse.New(r.Name, analyse.Options{XSDDir: r.XSDDir, IsENT: r.Flavour == ENT})
	if err != nil {
		return err
	}
	var checkers errgroup.Group
	checkers.SetLimit(min(runtime.GOMAXPROCS(0), maxCheckers))
	for member, content := range files {
		checkers.Go(func() error {
			analysis.Add(member, content)
			return nil
		})
		if err = cmp.Or(writer.Add(member, content), ctx.Err()); err != nil {
			break
		}
		r.report.Files++
	}
	if err := errors.Join(err, checkers.Wait()); err != nil {
		return err
	}
	return cmp.Or(r.judge(analysis.Finish()), ctx.Err())
}

// judge keeps the findings' values, which are personal, out of cron's mail: it
// names the rules, and writes the rest to a private file.
func (r *run) judge(findings *analyse.Report) error {
	if !findings.HasErrors() {
		if findings.Warnings > 0 {
			r.note("the analyser warns of %s; gar-export analyse gives the details", brokenRules(findings, analyse.Warning))
		}
		return nil
	}
	var text bytes.Buffer
	details := "the details are in " + r.findingsPath()
	if err := errors.Join(findings.WriteText(&text), fsutil.WriteFile(r.findingsPath(), text.Bytes())); err != nil {
		details = fmt.Sprintf("the details could not be saved: %v", err)
	}
	return fmt.Errorf("%s fails the GAR's checks, so nothing was published: %s; %s", r.Name.Archive(), brokenRules(findings, analyse.Error), details)
}

// findingsPath avoids Out if it can, since another program may ship all that lies there.
func (r *run) findingsPath() string {
	return filepath.Join(cmp.Or(r.State, r.Out), r.Name.Series()+".refused.txt")
}

func brokenRules(findings *analyse.Report, severity analyse.Severity) string {
	var rules []string
	for _, rule := range findings.Rules {
		if rule.Severity != severity {
			continue
		}
		place := ""
		for _, finding := range findings.Findings {
			if finding.Rule == rule.Rule {
				place = fmt.Sprintf(", first at %s:%d, %s", finding.File, finding.Line, finding.Tag)
				break
			}
		}
		rules = append(rules, fmt.Sprintf("%s (%d%s)", rule.Rule, rule.Count, place))
	}
	return strings.Join(rules, ", ")
}
