package schema

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxFileSize is the size in bytes of the largest schema file.
const MaxFileSize = 8 << 20

// File is a schema file, in the form of slapd.conf or in LDIF.
type File struct {
	Name    string
	Content []byte
}

// place is a line of the file of that rank in a command; 0 is the whole file.
type place struct{ file, line int }

// The directives of slapd.conf that concern the schema.
const (
	macroDirective     = "objectidentifier"
	attributeDirective = "attributetype"
	classDirective     = "objectclass"
	syntaxDirective    = "ldapsyntax"
	contentDirective   = "ditcontentrule"
	optionsDirective   = "attributeoptions"
	includeDirective   = "include"
)

// directives gives the directive for each spelling that slapd.conf takes.
var directives = map[string]string{
	macroDirective: macroDirective, syntaxDirective: syntaxDirective, contentDirective: contentDirective,
	optionsDirective: optionsDirective, includeDirective: includeDirective,
	attributeDirective: attributeDirective, classDirective: classDirective, "objectclasses": classDirective,
}

// ldifDirectives does so for the attributes of cn=config and of a subschema (RFC 4512 4.2).
var ldifDirectives = map[string]string{
	"olcobjectidentifier": macroDirective, "olcattributetypes": attributeDirective, "olcobjectclasses": classDirective,
	"olcldapsyntaxes": syntaxDirective, "olcditcontentrules": contentDirective, "olcattributeoptions": optionsDirective,
	"attributetypes": attributeDirective, "objectclasses": classDirective, "ditcontentrules": contentDirective,
	"include": includeDirective,
}

// statement is one directive. Its text keeps the line ends of a .schema file.
type statement struct {
	place
	directive, text string
	// ofServer is set within the entry where a server lists its own workings.
	ofServer bool
}

var (
	// Byte order marks end up inside files that were joined.
	plainText = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "")
	firstLine = regexp.MustCompile(`(?m)^[^#\s].*`)
	ldifLine  = regexp.MustCompile(`^[\w;-]+:`)
	// slapd reads only the start of this keyword, and ships a file that misspells the rest.
	attributeKeyword = regexp.MustCompile(`(?i)^attribute[a-z]*\s*\(`)
	serversOwn       = regexp.MustCompile(`(?i)^(cn=schema, *cn=config|cn=subschema)$`)
)

// readStatements tells the form of a file from its content.
func readStatements(rank int, content []byte, found *findings) []statement {
	whole, errorsBefore := place{file: rank}, len(found.errors)
	if len(content) > MaxFileSize {
		found.failf(whole, "the file is over %d MiB, too large for a schema", MaxFileSize>>20)
		return nil
	}
	// The UTF-8 mark goes first, as its decoder would replace Latin-1 bytes.
	decoded, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), bytes.TrimPrefix(content, []byte("\ufeff")))
	if err != nil || bytes.IndexByte(decoded, 0) >= 0 {
		found.failf(whole, "the file is not text, or is UTF-16 without a byte order mark: save it as UTF-8")
		return nil
	}
	text, read := plainText.Replace(string(decoded)), confStatements
	if ldifLine.MatchString(firstLine.FindString(text)) {
		read = ldifStatements
	}
	statements := read(rank, strings.Split(text, "\n"), found)
	if len(statements) == 0 && len(found.errors) == errorsBefore {
		found.failf(whole, "the file holds no schema definition")
	}
	for i := range statements {
		statements[i].text = strings.ReplaceAll(asUTF8(statements[i].text), "\u00a0", " ")
	}
	return statements
}

// asUTF8 may guess, since all but descriptions is ASCII.
func asUTF8(text string) string {
	if !utf8.ValidString(text) {
		text, _ = charmap.Windows1252.NewDecoder().String(text) // it takes any byte
	}
	return text
}

func isIndented(line string) bool { return line != "" && (line[0] == ' ' || line[0] == '\t') }

// paragraph gathers the lines of one directive of slapd.conf.
type paragraph struct {
	statement
	body            strings.Builder
	lastLine, depth int
	quoted          bool
}

// add keeps a line, less a comment or a backslash at its end.
func (p *paragraph) add(number int, line string) {
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '\'':
			p.quoted = !p.quoted
		case p.quoted:
		case c == '(':
			p.depth++
		case c == ')':
			p.depth--
		case c == '#':
			line = line[:i]
		}
	}
	p.body.WriteString(strings.Repeat("\n", number-p.lastLine) + strings.TrimSuffix(line, `\`))
	p.lastLine = number
}

// confStatements follows slapd.conf(5): an indented line continues the one above,
// even a comment. Within parentheses it also passes over comments, empty lines
// and missing indents, as hand-edited files have them.
func confStatements(rank int, lines []string, found *findings) (statements []statement) {
	current, inComment := &paragraph{}, false
	finish := func() {
		if current.text = current.body.String(); current.directive != "" {
			statements = append(statements, current.statement)
		}
	}
	for i, line := range lines {
		here, trimmed := place{rank, i + 1}, strings.TrimSpace(line)
		word := trimmed[:strings.IndexAny(trimmed+" ", " \t(")]
		directive := directives[strings.ToLower(word)]
		if directive == "" && attributeKeyword.MatchString(trimmed) {
			directive = attributeDirective
		}
		switch {
		case trimmed == "":
			inComment = false
		case line[0] == '#':
			inComment = true
		case trimmed[0] == '#' && !current.quoted:
		case current.depth > 0 && (isIndented(line) || directive == ""):
			current.add(here.line, line)
			inComment = false
		case isIndented(line) && inComment:
			if directive != "" {
				found.warnf(here, Ignored, "", "this %s is indented under a comment, so it is part of that comment, as for slapd", directive)
			}
		case current.line > 0 && directive == "" && (isIndented(line) || word == "" || word[0] == ')'):
			current.add(here.line, line)
		default:
			finish()
			current, inComment = &paragraph{statement: statement{place: here, directive: directive}, lastLine: here.line}, false
			if current.add(here.line, trimmed[len(word):]); directive == "" {
				found.failf(here, "expected attributetype, objectclass or objectidentifier, found %.40q", word)
			}
		}
	}
	finish()
	return statements
}

// ldifStatements picks definitions out of entries and change records (RFC 2849).
// Unlike package ldif it reads no other value, so the rest of a server's
// configuration can neither fail nor show in a message.
func ldifStatements(rank int, lines []string, found *findings) (statements []statement) {
	var ofServer, deleting bool
	for next := 0; next < len(lines); {
		here := place{rank, next + 1}
		var unfolded strings.Builder
		unfolded.WriteString(lines[next])
		for next++; unfolded.Len() > 0 && next < len(lines) && isIndented(lines[next]); next++ {
			unfolded.WriteString(strings.TrimPrefix(lines[next], " "))
		}
		line := strings.TrimSpace(unfolded.String())
		name, value, _ := strings.Cut(line, ":")
		name = strings.ToLower(name)
		directive := ldifDirectives[name]
		switch {
		case line == "" || line == "-":
			deleting = false
		case line[0] == '#':
		case !ldifLine.MatchString(line):
			found.failf(here, `expected an attribute name and ":"; a line that continues another starts with a space`)
		case name == "dn":
			ofServer, deleting = serversOwn.MatchString(strings.TrimSpace(value)), false
		case name == "changetype":
			ofServer = ofServer && !strings.EqualFold(strings.TrimSpace(value), "modify")
		case name == "delete":
			deleting = true
		case directive == "":
		case deleting:
			found.warnf(here, Ignored, "", "this deletion is not applied: a definition stays once added")
		default:
			text, err := ldifValue(value)
			if err != nil {
				found.failf(here, "%v", err)
				continue
			}
			statements = append(statements, statement{here, directive, text, ofServer})
		}
	}
	return statements
}

func ldifValue(afterColon string) (string, error) {
	if encoded, isEncoded := strings.CutPrefix(afterColon, ":"); isEncoded {
		decoded, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(encoded), ""))
		if err != nil {
			return "", fmt.Errorf("the value is not valid base64: %w", err)
		}
		// Line ends within a value are none of the file's.
		afterColon = strings.ReplaceAll(string(decoded), "\n", " ")
	}
	return orderPrefix.ReplaceAllString(strings.TrimSpace(afterColon), ""), nil
}
