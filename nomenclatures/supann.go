package nomenclatures

import "strings"

// Row is a code of one of SupAnn's tables, with the words of its third column.
type Row struct {
	Code  string
	Words []string
}

// SupAnnAffiliations lists the values of eduPersonAffiliation.
func SupAnnAffiliations() []Row { return rowsOf("supann_affiliations.csv") }

// SupAnnCategories lists the categories of annexe 2, each with its affiliations.
func SupAnnCategories() []Row { return rowsOf("supann_categories.csv") }

// SupAnnTags lists the tags, each with the attributes that take it.
func SupAnnTags() []Row { return rowsOf("supann_etiquettes.csv") }

func rowsOf(file string) (rows []Row) {
	for _, cells := range mustRead(file)[1:] {
		rows = append(rows, Row{cells[0], strings.Fields(strings.Join(cells[2:], " "))})
	}
	return rows
}
