package rights

import (
	"net/url"
	"strconv"

	"annuaire/internal/transfer"
	"annuaire/internal/web/site"
)

const (
	pageSize = 50
	// fromParameter is where a page of a list starts.
	fromParameter = "depuis"
)

// table is shown by the template "rights-table", or sent as CSV.
type table struct {
	Columns []string
	Rows    [][]cell
	// Empty is said when there is no row. First and Next lead to other pages.
	Empty, First, Next string
}

type cell struct {
	Values []site.Link
	// Badge, if set, is the class of the badge that the value is shown in.
	Badge string
	// Button, if set, is a link that stands for the values. Only screen readers say its Note.
	Button *site.Link
}

func text(value string) cell {
	if value == "" {
		return cell{}
	}
	return links(site.Link{Text: value})
}

func links(values ...site.Link) cell { return cell{Values: values} }

func button(label, href, object string) cell {
	return cell{Button: &site.Link{Text: label, Href: href, Note: object}}
}

func (t *table) add(cells ...cell) { t.Rows = append(t.Rows, cells) }

// turnTo offers the page that starts at a position, unless that is "" or "0".
func (t *table) turnTo(v *site.Visit, next string) {
	query := v.R.URL.Query()
	address := func() string { return (&url.URL{Path: v.R.URL.Path, RawQuery: query.Encode()}).String() }
	if query.Has(fromParameter) {
		query.Del(fromParameter)
		t.First = address()
	}
	if next != "" && next != "0" {
		query.Set(fromParameter, next)
		t.Next = address()
	}
}

func (t *table) turnToNumber(v *site.Visit, next uint32) {
	t.turnTo(v, strconv.FormatUint(uint64(next), 10))
}

// position is 0 for an address that was mistyped.
func position(v *site.Visit) uint32 {
	from, _ := strconv.ParseUint(v.Query(fromParameter), 10, 32)
	return uint32(from)
}

func (t *table) download(v *site.Visit, name string) error {
	lines := [][]string{t.Columns}
	for _, row := range t.Rows {
		line := make([]string, len(row))
		for i, each := range row {
			line[i] = site.TextOf(each.Values)
		}
		lines = append(lines, line)
	}
	v.Download(name+".csv", "text/csv; charset=utf-8")
	_, err := v.W.Write(transfer.Sheet(lines))
	return err
}

type tab struct {
	site.Link
	IsCurrent bool
}

func tabsAt(current string, all ...site.Link) (tabs []tab) {
	for _, link := range all {
		tabs = append(tabs, tab{link, link.Href == current})
	}
	return tabs
}

type fact struct {
	Label  string
	Values []site.Link
}

type facts []fact

// add leaves out a fact that has no value.
func (f *facts) add(label string, values cell) {
	if len(values.Values) > 0 {
		*f = append(*f, fact{label, values.Values})
	}
}

// listView is a page made of any of these, in this order.
type listView struct {
	Tabs    []tab
	Warning string
	Search  *site.Field
	Facts   facts
	Form    *site.Form
	// Export is where the CSV is. It also offers to print.
	Export string
	Table  *table
}

var listPage = site.NewPage[listView](files, "list")
