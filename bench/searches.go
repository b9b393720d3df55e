package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

type workload struct {
	name       string
	filter     func() string
	attributes []string
}

func workloads(data *dataset) []workload {
	random := rand.New(rand.NewPCG(1, 1))
	pick := func(values []string) string { return values[random.IntN(len(values))] }
	few := []string{"uid", "cn", "mail", "ENTPersonProfils"}
	return []workload{
		{"Look-up by login or alias", func() string { return personFilter(pick(data.logins)) }, few},
		{"Class list", func() string { return "(ENTEleveClasses=" + ldap.EscapeFilter(pick(data.classes)) + ")" }, few},
		{"School list, whole entries", func() string { return "(ENTPersonStructRattach=" + ldap.EscapeFilter(pick(data.schools)) + ")" }, nil},
		{"Substring on `cn`", func() string {
			// A name less its first and last letters.
			name := []rune(pick(data.names))
			return "(cn=*" + ldap.EscapeFilter(strings.TrimSpace(string(name[1:len(name)-1]))) + "*)"
		}, few},
	}
}

const distinctSearches = 20_000

func compareSearches(s settings, data *dataset, ours, theirs account) (rows []row, err error) {
	for _, w := range workloads(data) {
		log.Print(w.name)
		requests := make([][]byte, distinctSearches)
		for i := range requests {
			if requests[i], err = encodeSearch(w.filter(), w.attributes); err != nil {
				return nil, err
			}
		}
		entries, err := agree(requests[:100], ours, theirs)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", w.name, err)
		}
		var rates [2][]float64
		for range s.rounds {
			for i, server := range []account{theirs, ours} {
				rate, err := measure(server, requests, s.connections, s.round)
				if err != nil {
					return nil, fmt.Errorf("%s: %w", w.name, err)
				}
				rates[i] = append(rates[i], rate)
			}
		}
		rows = append(rows, row{fmt.Sprintf("%s (%.0f found)", w.name, entries), "/s", median(rates[0]), median(rates[1])})
	}
	return rows, nil
}

// agree checks that both servers find as many entries, and returns how many on average.
func agree(requests [][]byte, ours, theirs account) (float64, error) {
	var found [2][]int
	total := 0
	for i, server := range []account{ours, theirs} {
		c, err := connect(server)
		if err != nil {
			return 0, err
		}
		for _, request := range requests {
			count, err := c.exchange(request)
			if err != nil {
				return 0, err
			}
			found[i], total = append(found[i], count), total+count
		}
		c.close()
	}
	if !slices.Equal(found[0], found[1]) || slices.Contains(found[0], 0) {
		return 0, fmt.Errorf("annuaire finds %v entries and OpenLDAP %v", found[0], found[1])
	}
	return float64(total) / float64(2*len(requests)), nil
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
