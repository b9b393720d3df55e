package analyse

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"annuaire/internal/gar/delta"
)

// The kinds of file of a complete archive (contract 6.3.1).
const (
	pupilFile   = "Eleve"
	staffFile   = "Enseignant"
	schoolFile  = "Etab"
	groupFile   = "Groupe"
	respAffFile = "RespAff"
)

var completeFiles = []string{pupilFile, staffFile, schoolFile, groupFile, respAffFile}

// memberPattern is looser than the contract, so that a misnamed file is still read.
var memberPattern = regexp.MustCompile(`(?i)^(?:[^.].*_)?([a-z]+)(?:_([0-9]{1,9}))?\.xml$`)

func (a *Analysis) fileKinds() []string {
	if a.name.IsDelta() {
		return delta.Kinds(a.name.Degree())
	}
	return completeFiles
}

// admit checks the name of a file (contract 6.3.2, 7.2.2), and says how to read it.
func (a *Analysis) admit(member string) (kind string, readable bool) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.files++
	base, kinds := path.Base(member), a.fileKinds()
	if a.name.IsDelta() {
		kinds = append(slices.Clip(kinds), delta.KindInfos)
	}
	found, at := memberPattern.FindStringSubmatch(base), -1
	if found != nil {
		at = slices.IndexFunc(kinds, func(kind string) bool { return strings.EqualFold(kind, found[1]) })
	}
	if at < 0 {
		a.findings.add(fileUnexpected, Finding{File: member, Value: member})
		return "", false
	}
	kind = kinds[at]
	part, _ := strconv.Atoi(found[2]) // no number reads as 0, and the name is then wrong
	if base != member {
		a.findings.add(fileInFolder, Finding{File: member, Value: path.Dir(member)})
	}
	if want := a.name.Member(kind, part%10_000); base != want {
		a.findings.add(fileName, Finding{File: member, Value: base, Expected: want})
	}
	if slices.Contains(a.parts[kind], part) {
		a.findings.add(fileRepeated, Finding{File: member, Value: fmt.Sprintf("%s_%04d", kind, part)})
	} else {
		a.parts[kind] = append(a.parts[kind], part)
	}
	return kind, true
}

// checkParts wants each kind of file, numbered without a gap (contract 7.3.1, 8.2.2).
func (a *Analysis) checkParts() {
	if a.cutShort {
		return
	}
	for _, kind := range a.fileKinds() {
		parts := slices.Sorted(slices.Values(a.parts[kind]))
		if len(parts) == 0 {
			a.findings.add(fileMissing, Finding{File: a.name.Archive(), Value: kind, Expected: a.name.Member(kind, 0)})
			continue
		}
		want := 0
		// The examples of 6.3.2 start at 0001, and those of 8.2.2 at 0000.
		if parts[0] == 1 && !a.name.IsDelta() {
			want = 1
		}
		for _, part := range parts {
			if part != want {
				a.findings.add(fileNumbering, Finding{File: a.name.Member(kind, part), Value: fmt.Sprintf("%04d", part), Expected: fmt.Sprintf("%04d", want)})
			}
			want = part + 1
		}
	}
}
