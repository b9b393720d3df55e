package analyse

import "bytes"

// libxml2 cannot be interrupted, keeps over 2 KiB for each fault, and compares the
// attributes of a tag two by two. So a file of a few packed kilobytes could take
// gigabytes and minutes. A real part of 10,000 nodes or requests stays well below.
const (
	maxMarks           = 500_000 // elements and attributes; in a delta, attributes alone
	maxDeltaElements   = 1_500_000
	maxTagAttributes   = 1_000
	largeDeltaElements = 100_000
	// maxSuspects bounds the nodes of a complete archive's file, and the faults seen before its validation.
	maxSuspects = 100_000
)

// markup is counted without parsing, so it may be a little too high.
type markup struct{ elements, attributes, inWidestTag int }

func measure(text []byte) markup {
	m := markup{elements: bytes.Count(text, []byte("<")) - bytes.Count(text, []byte("</"))}
	inTag := 0
	for before := range bytes.SplitSeq(text, []byte("=")) {
		if len(before) == 0 { // a line drawn in a comment
			continue
		}
		if bytes.IndexByte(before, '<') >= 0 {
			inTag = 0
		}
		inTag++
		m.attributes, m.inWidestTag = m.attributes+1, max(m.inWidestTag, inTag)
	}
	return m
}

func (m markup) isTooDense(inDelta bool) bool {
	if inDelta {
		return m.elements > maxDeltaElements || m.attributes > maxMarks || m.inWidestTag > maxTagAttributes
	}
	return m.elements+m.attributes > maxMarks || m.inWidestTag > maxTagAttributes
}
