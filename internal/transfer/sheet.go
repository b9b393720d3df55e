package transfer

import (
	"bytes"
	"strings"
)

// Sheet returns rows as the CSV that a French spreadsheet opens, each cell as text.
func Sheet(rows [][]string) []byte {
	out := bytes.NewBufferString("\ufeff")
	for _, row := range rows {
		for i, cell := range row {
			if i > 0 {
				out.WriteByte(';')
			}
			text, _ := joinInCell([]string{printable(cell, false)})
			writeQuoted(out, text)
		}
		out.WriteString("\r\n")
	}
	return out.Bytes()
}

func writeQuoted(out *bytes.Buffer, text string) {
	out.WriteByte('"')
	if needsApostrophe(text) {
		out.WriteByte('\'')
	}
	out.WriteString(strings.ReplaceAll(text, `"`, `""`))
	out.WriteByte('"')
}
