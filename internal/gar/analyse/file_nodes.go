package analyse

import (
	"bytes"
	"hash/fnv"
	"iter"
	"slices"
	"strings"

	"annuaire/internal/gar/complet"
)

// keyTags gives, for each child of a root, the elements of its key.
var keyTags = [kindCount]struct{ school, person, code tag }{
	school:        {school: uaiTag},
	mef:           {school: uaiTag, code: mefTag},
	subject:       {school: uaiTag, code: subjectTag},
	respAff:       {person: personTag},
	pupil:         {person: personTag},
	staff:         {person: personTag},
	pupilMEF:      {uaiTag, personTag, mefTag},
	staffMEF:      {uaiTag, personTag, mefTag},
	pupilLevel:    {uaiTag, personTag, levelTag},
	staffLevel:    {uaiTag, personTag, levelTag},
	pupilSubject:  {uaiTag, personTag, subjectTag},
	group:         {school: uaiTag, code: groupTag},
	membership:    {uaiTag, personTag, groupTag},
	classTeaching: {uaiTag, personTag, groupTag},
	groupTeaching: {uaiTag, personTag, groupTag},
}

// endNode keeps the child of the root that has just closed, and what it nests.
func (r *nodeReader) endNode() {
	tags, n, complete := keyTags[r.kind], node{}, true
	part := func(t tag) symbol {
		if t == unknownTag {
			return 0
		}
		id := r.keyPart(t, 0, r.line)
		complete = complete && id != 0
		return id
	}
	if n.key = (key{school: part(tags.school), person: part(tags.person), code: part(tags.code)}); !complete {
		return
	}
	if r.analysis.keepsValues && r.kind.hasValue() {
		r.keepValue()
	}
	switch r.kind {
	case school, mef, subject:
		n.digest = r.digest()
	case respAff:
		n.digest = r.digest()
		r.eachCode(respAffSchoolTag, 0, func(uai symbol, line int) {
			r.keep(respAffSchool, node{key: key{school: uai, person: n.person}}, line)
		})
	case pupil:
		n.digest = r.digest()
		r.profiles(pupilProfile, n.person)
	case staff:
		n.digest = r.digest()
		r.profiles(staffProfile, n.person)
		r.posts(discipline, disciplinesTag, disciplineTag, n.person)
		r.posts(speciality, specialitiesTag, specialityTag, n.person)
	case group:
		n.digest, n.status = r.digest(), r.status()
		r.eachCode(groupClassTag, 0, func(class symbol, line int) {
			r.keep(groupClass, node{key: key{school: n.school, code: n.code, detail: class}}, line)
		})
	case classTeaching, groupTeaching:
		r.eachCode(subjectTag, 0, func(taught symbol, _ int) {
			n.detail = taught
			r.keep(r.kind, n, r.line)
		})
		return
	}
	r.keep(r.kind, n, r.line)
}

func (r *nodeReader) keep(k kind, n node, line int) {
	n.line, n.ordinal = uint32(line), r.ordinal
	r.file.nodes[k] = append(r.file.nodes[k], n)
}

func (r *nodeReader) report(broken *rule, f *field, expected string) {
	r.found = append(r.found, ruled{broken, Finding{File: r.file.name, Line: f.line, Tag: tagNames[f.tag], Value: string(f.text), Expected: expected}})
}

// within yields the fields of a block, or of the node itself for 0.
func (r *nodeReader) within(block int) iter.Seq[*field] {
	return func(yield func(*field) bool) {
		// A block's fields follow it, which keeps a node with many blocks linear.
		for i := block; i < len(r.fields) && (block == 0 || r.fields[i].block == block); i++ {
			if r.fields[i].block == block && !yield(&r.fields[i]) {
				return
			}
		}
	}
}

func (r *nodeReader) find(t tag, block int) *field {
	for f := range r.within(block) {
		if f.tag == t {
			return f
		}
	}
	return nil
}

// keyPart returns 0, and reports it, for an element that is absent or blank (contract 8.5.5).
func (r *nodeReader) keyPart(t tag, block, line int) symbol {
	f := r.find(t, block)
	if f == nil {
		f = &field{tag: t, line: line}
	}
	return r.keySymbol(f)
}

func (r *nodeReader) keySymbol(f *field) symbol {
	id := r.symbol(f)
	if id == 0 {
		r.report(keyEmpty, f, "")
	}
	return id
}

// symbol returns 0 for a blank text.
func (r *nodeReader) symbol(f *field) symbol {
	cache := r.exact
	if f.tag.ignoresCase() {
		cache = r.folded
	}
	id, cached := cache[string(f.text)]
	if cached || len(bytes.TrimSpace(f.text)) == 0 {
		return id
	}
	written := string(f.text)
	if f.tag.ignoresCase() {
		id = r.analysis.symbols.intern(Fold(written))
	} else {
		id = r.analysis.symbols.intern(written)
	}
	cache[written] = id
	return id
}

func (r *nodeReader) eachCode(t tag, block int, visit func(code symbol, line int)) {
	for f := range r.within(block) {
		if f.tag == t {
			if code := r.keySymbol(f); code != 0 {
				visit(code, f.line)
			}
		}
	}
}

// digest is a sum, so that the order of repeated elements does not count. What
// has a count of its own in 8.5.1 stays out.
func (r *nodeReader) digest() uint32 {
	var sum uint64
	hash := fnv.New64a()
	for i := range r.fields {
		if f := &r.fields[i]; f.block == 0 && (f.tag > groupClassTag || f.tag == statusTag || f.tag == personSchoolTag) {
			text := f.text
			if f.tag.ignoresCase() {
				text = bytes.ToUpper(text)
			}
			hash.Reset()
			_, _ = hash.Write(text) // a hash never fails
			_, _ = hash.Write([]byte{byte(f.tag), 0})
			value := hash.Sum64()
			sum += (value ^ value>>29) * 0x9E3779B97F4A7C15 // FNV alone is too close to linear for a sum
		}
	}
	return uint32(sum >> 32)
}

func (r *nodeReader) status() status {
	f := r.find(statusTag, 0)
	if f == nil { // the grammar reports it
		return otherStatus
	}
	found := statusNamed(string(f.text))
	if found == otherStatus {
		r.report(statusUnknown, f, complet.StatutDivision+", "+complet.StatutGroupe)
	}
	return found
}

func (r *nodeReader) profiles(k kind, person symbol) {
	first := len(r.file.nodes[k])
	for i := range r.fields {
		if block := &r.fields[i]; block.tag == profilesTag {
			uai, profile := r.keyPart(uaiTag, i+1, block.line), r.keyPart(profileTag, i+1, block.line)
			if uai == 0 || profile == 0 {
				continue
			}
			written := r.find(profileTag, i+1)
			for _, usual := range allowedProfiles(k, r.analysis.name.Degree()) {
				if usual != string(written.text) && strings.EqualFold(usual, string(written.text)) {
					r.report(profileCase, written, usual)
					profile = r.analysis.symbols.intern(usual)
				}
			}
			r.keep(k, node{key: key{school: uai, person: person, code: profile}}, block.line)
		}
	}
	// No rule reads GARPersonEtab, but a school that only it names is one where the person cannot work.
	var uais []symbol
	for _, profile := range r.file.nodes[k][first:] {
		uais = append(uais, profile.school)
	}
	slices.Sort(uais)
	for i := range r.fields {
		if f := &r.fields[i]; f.tag == personSchoolTag {
			if _, hasProfile := slices.BinarySearch(uais, r.symbol(f)); !hasProfile {
				r.report(schoolWithoutProfile, f, "")
			}
		}
	}
}

func (r *nodeReader) posts(k kind, blockTag, codeTag tag, person symbol) {
	for i := range r.fields {
		if block := &r.fields[i]; block.tag == blockTag && r.inDegree(k) {
			if uai := r.keyPart(uaiTag, i+1, block.line); uai != 0 {
				r.eachCode(codeTag, i+1, func(code symbol, _ int) {
					r.keep(k, node{key: key{school: uai, person: person, code: code}}, block.line)
				})
			}
		}
	}
}
