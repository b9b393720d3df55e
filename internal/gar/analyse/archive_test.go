package analyse

import (
	"context"
	"crypto/md5"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"annuaire/internal/gar/archive"
	"annuaire/internal/testenv"
)

func TestTheExamplesAreSound(t *testing.T) {
	examples, official := testenv.Shared(t, "data/gar-examples"), testenv.Shared(t, "data/gar-xsd")
	for degree, lines := range map[archive.Degree]int{first: 11, second: 16} {
		stem := "MEN999_GAR-ENT_Complet_20221230_125344_" + string(degree)
		path := filepath.Join(t.TempDir(), stem+".tar.gz")
		arguments := []string{"-czf", path, "-C", examples}
		for _, kind := range completeFiles {
			arguments = append(arguments, "./"+stem+"_"+kind+"_0000.xml")
		}
		must(t, exec.Command(testenv.Program(t, "tar"), arguments...).Run())
		for _, dir := range []string{"", official} {
			report, err := Archive(t.Context(), path, "", Options{XSDDir: dir})
			must(t, err)
			wantFindings(t, report)
			if len(changed(report)) != lines || report.Files != 5 || (len(report.Grammars) == 1) != (dir != "") {
				t.Errorf("with grammars %q:\n%s", dir, textOf(t, report))
			}
		}
	}
}

func TestNamesOfFiles(t *testing.T) {
	name := named(t, second, today)
	stem := strings.TrimSuffix(name.Archive(), ".tar.gz")
	otherDay := named(t, second, yesterday).Member(groupFile, 0)
	for title, c := range map[string]struct {
		groupFileAs string
		want        []string
	}{
		"from 0001":    {stem + "_Groupe_0001.xml", nil},
		"dot slash":    {"./" + stem + "_Groupe_0000.xml", nil},
		"from 0002":    {stem + "_Groupe_0002.xml", []string{"file-numbering Groupe_0002:0 0002"}},
		"three digits": {stem + "_Groupe_000.xml", []string{"file-name Groupe_000:0 " + stem + "_Groupe_000.xml"}},
		"lower case":   {stem + "_groupe_0000.xml", []string{"file-name groupe_0000:0 " + stem + "_groupe_0000.xml"}},
		"another day":  {otherDay, []string{"file-name Groupe_0000:0 " + otherDay}},
		"bare kind":    {"Groupe.xml", []string{"file-name Groupe.xml:0 Groupe.xml"}},
		"in a folder":  {"out/" + stem + "_Groupe_0000.xml", []string{"file-in-folder out/" + stem + "_Groupe_0000.xml:0 out"}},
		"unknown kind": {"notes.txt", []string{"file-unexpected notes.txt:0 notes.txt", "file-missing .tar.gz:0 Groupe", "checks-skipped .tar.gz:0 Groupe"}},
	} {
		t.Run(title, func(t *testing.T) {
			s := build(t, second, today, sound(second))
			s.rename(groupFile, c.groupFileAs)
			wantFindings(t, s.analyse(t), c.want...)
		})
	}
	s := build(t, second, today, sound(second))
	empty := s.files[name.Member(respAffFile, 0)]
	s.files["./"+name.Member(respAffFile, 0)], s.files[name.Member(respAffFile, 2)] = empty, empty
	s.files["._"+name.Member(pupilFile, 0)] = "\x00\x05\x16\x07"
	wantFindings(t, s.analyse(t), fmt.Sprintf("file-unexpected %s:0 %[1]s", "._"+name.Member(pupilFile, 0)),
		"file-repeated RespAff_0000:0 RespAff_0000", "file-numbering RespAff_0002:0 0002")
}

func TestAMisnamedArchiveIsStillAnalysed(t *testing.T) {
	s := build(t, first, today, sound(first)+"membre A e1 C9")
	for _, base := range []string{"export.tar.gz", strings.ToLower(s.name.Archive()), "MEN014_GAR-ENT_Complet_20260231_020000_1D.tar.gz"} {
		path := filepath.Join(t.TempDir(), base)
		must(t, os.Rename(s.pack(t), path))
		report := analysePath(t, path, "")
		wantFindings(t, report, "archive-name "+base+":0 "+base, "group-unknown Groupe_0000:7 GARPersonGroupe C9")
		if report.Archive != base || report.Findings[0].Expected != s.name.Archive() {
			t.Errorf("%+v", report)
		}
	}
	path := filepath.Join(t.TempDir(), "notes.txt")
	must(t, os.WriteFile(path, []byte("notes"), 0o600))
	wantFindings(t, analysePath(t, path, ""), "archive-name notes.txt:0 notes.txt")
}

func TestSplitSize(t *testing.T) {
	for count, want := range map[int][]string{10_500: nil, 10_501: {"file-too-large Etab_0000:2 GAR-ENT-Etab 10501"}} {
		s := build(t, first, today, "etab A")
		var schools strings.Builder
		for i := range count - 1 {
			fmt.Fprintf(&schools, "<men:GAREtab><men:GARStructureUAI>%d</men:GARStructureUAI><men:GARStructureNomCourant/></men:GAREtab>", i)
		}
		wantFindings(t, s.edit(t, schoolFile, "<men:GAREtab>", schools.String()+"<men:GAREtab>").analyse(t), want...)
	}
}

func TestChecksum(t *testing.T) {
	s := build(t, first, today, sound(first))
	path := s.pack(t)
	packed, err := os.ReadFile(path)
	must(t, err)
	digest, wrong := fmt.Sprintf("%x", md5.Sum(packed)), strings.Repeat("0", 32)
	printed, err := exec.Command(testenv.Program(t, "md5sum"), path).Output()
	must(t, err)
	for _, c := range []struct{ extension, content, want string }{
		{".MD5", digest, ""},
		{".md5", string(printed), ""},
		{".MD5", "\xEF\xBB\xBF" + strings.ToUpper(digest) + "\r\n", ""},
		{".md5", wrong, "md5-mismatch .md5:1 " + wrong},
		{".MD5", digest + "0", "md5-malformed .MD5:1"},
		{".MD5", "", "md5-malformed .MD5:1"},
	} {
		checksum := strings.TrimSuffix(path, ".tar.gz") + c.extension
		must(t, os.WriteFile(checksum, []byte(c.content), 0o600))
		report := analysePath(t, path, "")
		wantFindings(t, report, strings.FieldsFunc(c.want, func(rune) bool { return false })...)
		if report.Checksum != filepath.Base(checksum) {
			t.Errorf("checksum file: %q", report.Checksum)
		}
		must(t, os.Remove(checksum))
	}
}

func TestAnUnreadableArchiveBlamesNoNode(t *testing.T) {
	const skipped = "checks-skipped .tar.gz:0 Eleve, Enseignant, Etab, Groupe, RespAff"
	s := build(t, second, today, sound(second))
	previous, path := build(t, second, yesterday, sound(second)).pack(t), s.pack(t)
	info, err := os.Stat(path)
	must(t, err)
	for _, size := range []int64{info.Size() - 1, info.Size() / 2, 5, 0} {
		must(t, os.Truncate(path, size))
		wantFindings(t, analysePath(t, path, previous), "archive-unreadable .tar.gz:0", skipped)
	}
	s.files["../x.xml"] = ""
	wantFindings(t, s.analyse(t), "archive-path .tar.gz:0", skipped)
}

func TestAFileTooBigToHold(t *testing.T) {
	dir := t.TempDir()
	// Only the header is packed: the refusal must not wait for the content.
	script := `truncate -s 129M big.xml && tar -cf - big.xml | head -c 512 | gzip > "$0"`
	command := exec.Command(testenv.Program(t, "sh"), "-c", script, named(t, first, today).Archive())
	command.Dir = dir
	must(t, command.Run())
	if report := analysePath(t, filepath.Join(dir, named(t, first, today).Archive()), ""); report.Findings[0].Rule != "archive-limit" {
		t.Error(textOf(t, report))
	}
}

func TestABrokenFileHidesNoOtherFault(t *testing.T) {
	s := build(t, second, today, sound(second)+"membre A e1 C9").edit(t, schoolFile, "&amp;", "&")
	want := []string{"xml-malformed Etab_0000:3", "checks-skipped .tar.gz:0 Etab", "group-unknown Groupe_0000:7 GARPersonGroupe C9"}
	wantFindings(t, s.analyse(t), want...)
	wantFindings(t, s.after(t, build(t, second, yesterday, sound(second))), want...)
}

func TestThePreviousArchive(t *testing.T) {
	next := build(t, second, today, sound(second))
	otherProject := build(t, second, yesterday, sound(second))
	otherProject.name, _ = archive.NewName("MEN015", yesterday, second)
	for _, previous := range []*sample{
		build(t, first, yesterday, sound(first)), otherProject, deltaOf(t, second, sound(second), sound(second)),
		build(t, second, yesterday, sound(second)).edit(t, groupFile, "</men:GARGroupe>", ""),
	} {
		report := next.after(t, previous)
		wantFindings(t, report, "previous-unusable .tar.gz:0 "+previous.name.Archive())
		if report.Previous != "" {
			t.Errorf("said to be compared with %s", report.Previous)
		}
	}
	wantFindings(t, next.after(t, next), "timestamp-same .tar.gz:0 "+today)
	wantFindings(t, build(t, second, yesterday, sound(second)).after(t, next), "timestamp-earlier .tar.gz:0 "+yesterday)
}

func TestFailures(t *testing.T) {
	path, dir := build(t, second, today, sound(second)).pack(t), t.TempDir()
	absent := filepath.Join(dir, "absent")
	for _, c := range [][3]string{{absent, "", ""}, {path, absent, ""}, {path, "", absent}} {
		if _, err := Archive(t.Context(), c[0], c[1], Options{XSDDir: c[2]}); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), absent) {
			t.Errorf("%q: %v", c, err)
		}
	}
	if _, err := Archive(t.Context(), dir, "", Options{}); err == nil || !strings.Contains(err.Error(), "is a folder") {
		t.Errorf("a folder: %v", err)
	}
	if _, err := Archive(t.Context(), path, "", Options{XSDDir: dir}); err == nil || !strings.Contains(err.Error(), "GAR-ENT-2D.xsd or GAR-ENT.xsd") {
		t.Errorf("no grammar: %v", err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Archive(cancelled, path, "", Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
