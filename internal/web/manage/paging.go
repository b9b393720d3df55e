package manage

import (
	"strconv"

	"annuaire/internal/web/site"
)

const pageSize = 30

type paging struct {
	Number, Last   int
	Previous, Next string
}

// pageOf cuts out the page that the address asks for, or the nearest.
func pageOf[T any](v *site.Visit, all []T) ([]T, paging) {
	asked, _ := strconv.Atoi(v.Query("page"))
	p := paging{Last: max(1, (len(all)+pageSize-1)/pageSize)}
	if p.Number = min(max(asked, 1), p.Last); p.Number > 1 {
		p.Previous = withParameter(v, "page", strconv.Itoa(p.Number-1))
	}
	if p.Number < p.Last {
		p.Next = withParameter(v, "page", strconv.Itoa(p.Number+1))
	}
	return all[(p.Number-1)*pageSize : min(p.Number*pageSize, len(all))], p
}

// withParameter is the page's own address with one parameter changed, or "" for no value.
func withParameter(v *site.Visit, name, value string) string {
	if value == "" {
		return ""
	}
	query := v.R.URL.Query()
	query.Set(name, value)
	return v.R.URL.Path + "?" + query.Encode()
}

// searchForm is sent by GET, and already read.
func searchForm(v *site.Visit, fields ...*site.Field) *site.Form {
	form := v.NewForm(v.R.URL.Path, "Rechercher", fields...)
	form.IsQuery = true
	form.Read()
	return form
}
