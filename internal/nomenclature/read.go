package nomenclature

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"annuaire/internal/csv"
)

// ReadOptions say how to read a file. All may be empty.
type ReadOptions struct {
	// Name is the list's. By default the header or the file's name gives it.
	Name        string `json:"name,omitempty"`
	CodeColumn  string `json:"code_column,omitempty"`
	LabelColumn string `json:"label_column,omitempty"`
	Encoding    string `json:"encoding,omitempty"`
	MonthFirst  bool   `json:"month_first,omitempty"`
}

// File is a list that has been read.
type File struct {
	// Name is the list's, and Base the file's.
	Name, Base string
	Codes      []Code
}

// The usual names of the columns, as squeeze gives them, best first.
var (
	codeColumns   = []string{"code", "codes"}
	labelColumns  = []string{"libelle", "libelles", "libellelong", "label", "intitule", "libelleedition", "libellecourt"}
	opensColumns  = []string{"dateouverture", "datedouverture", "ouverture"}
	closesColumns = []string{"datefermeture", "datedefermeture", "fermeture"}
	usualColumns  = slices.Concat(codeColumns, labelColumns, opensColumns, closesColumns)
)

// squeeze keeps the letters and digits of a name, in lower case and without accents.
func squeeze(name string) string { return strings.Join(csv.Words(name), "") }

// ReadFile reads a list however a spreadsheet saved it. The error lists every
// fault, with its line.
func ReadFile(path string, options ReadOptions) (*File, error) {
	table, err := csv.Open(path, csv.Options{Encoding: options.Encoding, IsColumn: func(name string) bool {
		name = squeeze(name)
		return name != "" && (slices.Contains(usualColumns, name) || name == squeeze(options.CodeColumn) || name == squeeze(options.LabelColumn))
	}})
	if faults, isFaults := errors.AsType[*csv.Faults](err); isFaults && strings.Contains(faults.Error(), ": no header: ") {
		return nil, fmt.Errorf("%w\nThe columns are code and libellé, unless --code-column and --label-column name others", err)
	} else if err != nil {
		return nil, err
	}
	r := &reader{table: table, dates: csv.Dates{Today: time.Now(), MonthFirst: options.MonthFirst}}
	bcnTable := r.findColumns(options)
	if err := table.Faults.Err(); err != nil {
		return nil, err
	}
	base := filepath.Base(path)
	ref, err := Ref{Name: cmp.Or(options.Name, officialNamed(bcnTable), nameOfFile(base))}.Normal()
	if err != nil {
		table.Faults.Add(0, err.Error()+"; give --name")
	}
	r.width = officials[ref.Name].width
	codes := r.readCodes()
	if err := table.Faults.Err(); err != nil {
		return nil, err
	}
	return &File{Name: ref.Name, Base: strings.ToValidUTF8(base, "?"), Codes: codes}, nil
}

// officialNamed returns the official list that goes by a name, ours or the BCN's, or "".
func officialNamed(name string) string {
	name = squeeze(name)
	for ours, known := range officials {
		if table := squeeze(known.table); name == squeeze(ours) || table != "" && (name == table || name == "n"+table) {
			return ours
		}
	}
	return ""
}

// secondDownload is what a browser adds to a name that is taken.
var secondDownload = regexp.MustCompile(` ?\(\d+\)$`)

func nameOfFile(base string) string {
	stem := secondDownload.ReplaceAllString(strings.TrimSuffix(base, filepath.Ext(base)), "")
	if known := officialNamed(stem); known != "" {
		return known
	}
	if validName.MatchString(strings.ToLower(stem)) {
		return stem
	}
	return strings.Join(csv.Words(stem), "_")
}

type reader struct {
	table *csv.Table
	dates csv.Dates
	// A column that the file lacks is -1.
	code, label, shortLabel, opens, closes int
	width                                  int
}

// findColumns returns the table's name if the file is an export of the BCN, whose
// first column bears that name and holds the codes.
func (r *reader) findColumns(options ReadOptions) (bcnTable string) {
	header := r.table.Header
	names := make([]string, len(header.Cells))
	for i, cell := range header.Cells {
		names[i] = squeeze(cell)
	}
	find := func(chosen string, usual ...string) int {
		if chosen != "" {
			usual = []string{squeeze(chosen)}
		}
		for _, name := range usual {
			if i := slices.Index(names, name); i >= 0 && name != "" {
				if slices.Contains(names[i+1:], name) {
					r.table.Faults.Add(header.Line, fmt.Sprintf("two columns are named %.80q: rename one", header.Cells[i]))
				}
				return i
			}
		}
		return -1
	}
	r.code, r.label = find(options.CodeColumn, codeColumns...), find(options.LabelColumn, labelColumns...)
	r.shortLabel, r.opens, r.closes = find("", "libellecourt"), find("", opensColumns...), find("", closesColumns...)

	first := slices.IndexFunc(names, func(name string) bool { return name != "" })
	isBCN := slices.Contains(names, "dateouverture") && slices.Contains(names, "datefermeture") && !slices.Contains(usualColumns, names[first])
	if r.code < 0 && options.CodeColumn == "" && isBCN {
		r.code = first
	}
	switch {
	case r.code < 0:
		r.table.Faults.Add(header.Line, fmt.Sprintf("no column is named %q: name the one that holds the codes with --code-column", cmp.Or(options.CodeColumn, "code")))
	case r.label < 0:
		r.table.Faults.Add(header.Line, fmt.Sprintf("no column is named %q: name the one that holds the labels with --label-column", cmp.Or(options.LabelColumn, "libellé")))
	case isBCN && r.code == first:
		return names[first]
	}
	return ""
}

func (r *reader) readCodes() (codes []Code) {
	type earlier struct{ line, index int }
	seen := map[string]earlier{}
	for row := range r.table.Rows() {
		code, err := r.readCode(row.Cells)
		key := fold(code.Code)
		switch first, isRepeat := seen[key]; {
		case err != nil:
			r.table.Faults.Add(row.Line, err.Error())
		case isRepeat && codes[first.index] != code:
			r.table.Faults.Add(row.Line, fmt.Sprintf("the code %q is also on line %d, where it differs", code.Code, first.line))
		case isRepeat:
		case len(codes) == MaxCodes:
			r.table.Faults.Add(row.Line, fmt.Sprintf("the list is over the limit of %d codes", MaxCodes))
			return nil
		default:
			seen[key] = earlier{row.Line, len(codes)}
			codes = append(codes, code)
		}
	}
	return codes
}

func (r *reader) readCode(cells []string) (code Code, err error) {
	// cell keeps the row's first fault.
	cell := func(column int, read func(string) (string, error)) string {
		if column < 0 || cells[column] == "" {
			return ""
		}
		value, fault := read(cells[column])
		if fault = cmp.Or(csv.Check(cells[column]), fault); fault != nil && err == nil {
			err = fmt.Errorf("%s: %w", r.table.Header.Cells[column], fault)
		}
		return strings.Clone(value) // so that the file's text can be freed
	}
	code = Code{Code: cell(r.code, r.padded), Label: cell(r.label, oneLine), Opens: cell(r.opens, r.date), Closes: cell(r.closes, r.date)}
	if code.Label == "" {
		code.Label = cell(r.shortLabel, oneLine)
	}
	return code, cmp.Or(err, code.check())
}

// padded puts back the zeros that a spreadsheet takes off the codes of an official list.
func (r *reader) padded(cell string) (string, error) {
	code, err := csv.Code(cell)
	if code != "" && len(code) < r.width && strings.Trim(code, "0123456789") == "" {
		code = strings.Repeat("0", r.width-len(code)) + code
	}
	return code, err
}

func oneLine(cell string) (string, error) { return strings.ReplaceAll(cell, "\n", " "), nil }

func (r *reader) date(cell string) (string, error) {
	date, err := r.dates.Parse(cell)
	return date.Format(time.DateOnly), err
}
