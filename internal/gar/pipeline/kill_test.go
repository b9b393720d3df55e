package pipeline

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/json"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"annuaire/internal/gar/archivetest"
	"annuaire/internal/gar/delta"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/gartest"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/platform"
)

const (
	rootVariable  = "PIPELINE_TEST_ROOT"
	taskVariable  = "PIPELINE_TEST_TASK"
	pointVariable = "PIPELINE_TEST_POINT"
)

var tasksByName = map[string]Task{"precollecte": Precollecte, "collecte": Collecte, "daily": DailyPurge, "yearly": YearlyPurge, "unblock": Unblock(degrees...)}

// The clock stands still, so that two runs write the same bytes.
func stoppedClock() time.Time { return time.Date(2026, 9, 18, 12, 0, 0, 0, time.UTC) }

// TestMain also serves as the process that is killed.
func TestMain(m *testing.M) {
	root := os.Getenv(rootVariable)
	if root == "" {
		os.Exit(m.Run())
	}
	p, err := Open(platform.Root(root), Options{Now: stoppedClock})
	left, _ := strconv.Atoi(os.Getenv(pointVariable))
	p.reached = func(string) {
		if left--; left == 0 {
			_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
			select {}
		}
	}
	if err == nil {
		_, err = doEverywhere(context.Background(), p, tasksByName[os.Getenv(taskVariable)])
	}
	fmt.Println("survived:", err)
	os.Exit(1)
}

func doEverywhere(ctx context.Context, p *Pipeline, task Task) (ended int, err error) {
	for _, project := range []string{platform.MigrationProject, ident} {
		pass, err := p.Do(ctx, project, task)
		if ended += len(pass.Ended); err != nil {
			return ended, err
		}
	}
	return ended, nil
}

var crashScenes = []struct {
	name, task string
	set        func(*site)
}{
	{"complete archive", "precollecte", func(s *site) { s.depositComplete(folder.EntrantPC, 1) }},
	{"delta", "precollecte", func(s *site) {
		s.start()
		s.depositDelta(3, archivetest.OfPupil(delta.Modify, "e3"), archivetest.OfPupil(delta.Delete, "e2"), archivetest.OfPupil(delta.Delete, "e9"))
	}},
	{"deleted, then blocking", "precollecte", func(s *site) {
		s.deposit(folder.EntrantPC, nameOf(s.t, "MEN029", 1, "2D").Archive(), "")
		s.depositDelta(2)
	}},
	{"moves undone", "precollecte", func(s *site) {
		must(s.t, os.Mkdir(s.dir(folder.ReferencePC, s.night(1).Checksum()), 0o700))
		s.depositComplete(folder.EntrantPC, 1)
	}},
	{"ignored, then partial import", "collecte", func(s *site) {
		s.depositSample(folder.Entrant, 1, gartest.Sound("2D"))
		s.run(Collecte, "success")
		s.depositSample(folder.Entrant, 2, gartest.Sound("2D"))
		s.depositSample(folder.Entrant, 3, gartest.Sound("2D")+"eleve e2 A; etab a; membre A e2 NONE")
	}},
	{"mapping file and analyser", "collecte", func(s *site) {
		s.leaveENT()
		s.neighbour(platform.MigrationProject).write(folder.MigrationIDO, mappingFile, mapping)
		s.write(folder.Analyseur, s.night(1).Archive(), s.sound(s.night(1)))
	}},
	{"daily purge", "daily", func(s *site) { s.start(); s.depositComplete(folder.SuccesPC, 1) }},
	{"yearly purge", "yearly", func(s *site) { s.depositComplete(folder.Entrant, 1); s.run(Collecte, "success"); s.start() }},
	{"unblock", "unblock", func(s *site) { s.depositDelta(1); s.run(Precollecte, "blocking:reference-missing") }},
}

var killEvery = flag.Int("kill-every", 4, "kill at one point in so many")

func TestAKillBetweenAnyTwoStepsChangesNothing(t *testing.T) {
	t.Parallel()
	for n, scene := range crashScenes {
		t.Run(scene.name, func(t *testing.T) {
			s := newSite(t, Options{Now: stoppedClock})
			s.neighbour(platform.MigrationProject)
			scene.set(s)
			task, points := tasksByName[scene.task], 0
			undisturbed := s.clone()
			undisturbed.reached = func(string) { points++ }
			treatments, err := doEverywhere(t.Context(), undisturbed, task)
			if must(t, err); treatments == 0 {
				t.Fatal("the scene has no treatment")
			}
			want := describe(t, undisturbed)
			t.Logf("%d treatments, %d points", treatments, points)
			before, err := s.Ledger.Journal(0, anyTreatment)
			must(t, err)

			// Scenes share their first steps, so each starts at another.
			for point := 1 + n%min(*killEvery, points); point <= points; point += *killEvery {
				p := s.clone()
				victim := exec.Command(os.Args[0])
				victim.Env = append(os.Environ(), rootVariable+"="+string(p.Root), taskVariable+"="+scene.task, fmt.Sprint(pointVariable, "=", point))
				if output, _ := victim.CombinedOutput(); victim.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGKILL {
					t.Fatalf("point %d: %s", point, output)
				}
				if scene.task == "yearly" {
					task = yearlyPurgeIfNotBegun(len(before))
				}
				_, err := doEverywhere(t.Context(), p, task)
				must(t, err)
				if difference := cmp.Diff(want, describe(t, p)); difference != "" {
					t.Fatalf("after a kill at point %d (-want +got):\n%s", point, difference)
				}
			}
		})
	}
}

func anyTreatment(ledger.Treatment) bool { return true }

// yearlyPurgeIfNotBegun stands for an operator who does not give the same order twice.
func yearlyPurgeIfNotBegun(earlier int) Task {
	return func(ctx context.Context, t *turn) error {
		journal, err := t.Ledger.Journal(0, anyTreatment)
		for _, treatment := range journal[earlier:] {
			if treatment.Project == t.project.Ident {
				return err
			}
		}
		return YearlyPurge(ctx, t)
	}
}

// clone also shows that a root works from another path.
func (s *site) clone() *Pipeline {
	root := filepath.Join(s.t.TempDir(), "root")
	must(s.t, os.CopyFS(root, os.DirFS(string(s.Root))))
	p, err := Open(platform.Root(root), s.options)
	must(s.t, err)
	return p
}

// describe gives every file, letter, line of the journal, series and holding.
func describe(t *testing.T, p *Pipeline) map[string]string {
	state := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(string(p.Root)), ".", func(path string, entry fs.DirEntry, err error) error {
		if state[path] = ""; err != nil || entry.IsDir() || strings.HasSuffix(path, ".db") {
			return err
		}
		content := []byte(readFile(t, filepath.Join(string(p.Root), path)))
		if state[path] = fmt.Sprintf("%x", md5.Sum(content)); strings.HasSuffix(path, ".json") {
			var letter struct{ Subject, Text string } // its Message-ID is drawn at random
			err = json.Unmarshal(content, &letter)
			state[path] = letter.Subject + "\n" + letter.Text
		}
		return err
	}))
	journal, err := p.Ledger.Journal(0, anyTreatment)
	must(t, err)
	totals, err := p.Ledger.Totals()
	must(t, err)
	status, err := p.Status(ident)
	must(t, err)
	holdings, err := p.Base.Holdings(t.Context())
	must(t, err)
	moved, err := p.Base.Person(t.Context(), platform.MigrationProject, "new-e1")
	must(t, err)
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	for _, err := range []error{encoder.Encode(journal), encoder.Encode(totals), encoder.Encode(status), encoder.Encode(holdings), encoder.Encode(moved)} {
		must(t, err)
	}
	state["ledger and base"] = strings.ReplaceAll(text.String(), string(p.Root), "")
	return state
}
