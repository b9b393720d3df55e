package site

import (
	_ "embed"
	"strings"
)

// Zone is a part of a record's page.
type Zone struct{ Key, Title string }

// Zones lists them in order (SDET SRV-24, SRV-25).
var Zones = []Zone{
	{"civil", "Informations civiles"}, {"legal", "Informations légales"}, {"schooling", "Scolarité"}, {"family", "Famille"},
	{"administrative", "Informations administratives"}, {"contact", "Coordonnées"}, {"place", "Adresse"},
	{"personal", "Coordonnées personnelles"}, {"account", "Compte"}, {"other", "Informations générales"},
}

// Attribute is one that pages can name.
type Attribute struct {
	Name, Label string
	// Zone is a Zone's Key, or empty for one that is not on a record.
	Zone string
}

//go:embed attributes.csv
var attributeTable string

// Attributes lists them in the order of a record. Pages show no other.
var Attributes = func() (all []Attribute) {
	for line := range strings.Lines(attributeTable) {
		if cells := strings.Split(strings.TrimSpace(line), ";"); !strings.HasPrefix(line, "#") {
			all = append(all, Attribute{Name: cells[0], Zone: cells[1], Label: cells[2]})
		}
	}
	return all
}()

var labels = func() map[string]string {
	byName := map[string]string{}
	for _, attribute := range Attributes {
		byName[attribute.Name] = attribute.Label
	}
	return byName
}()

// HasLabel reports whether an attribute is among Attributes.
func HasLabel(attribute string) bool { return labels[attribute] != "" }

// Label names an attribute in French.
func Label(attribute string) string {
	if label := labels[attribute]; label != "" {
		return label
	}
	return "Information technique"
}
