package gartest

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// RandomSound draws the nodes of a coherent second-degree sample. It has few names, so
// that two draws share keys in different roles.
func RandomSound(random *rand.Rand) (nodes []string) {
	some := func(names ...string) []string {
		return slices.DeleteFunc(slices.Clone(names), func(string) bool { return random.IntN(3) == 0 })
	}
	add := func(words ...string) { nodes = append(nodes, strings.Join(words, " ")) }
	label := func() string { return fmt.Sprint("nom=", random.IntN(2)) }
	schools := append(some("B", "C"), "A")
	where, verbs := map[string][]string{}, map[string]string{}
	for _, id := range some("u1", "u2", "u3", "u4") {
		where[id], verbs[id] = append(some(schools[1:]...), schools[0]), []string{"eleve", "ens"}[random.IntN(2)]
		words := slices.Clone(where[id])
		if verbs[id] == "ens" {
			words = append(words, some(schools[0]+":National_dir", "post="+schools[0]+":L1")...)
		}
		add(verbs[id], id, strings.Join(words, " "), label())
	}
	for _, uai := range schools {
		add("etab", uai, label())
		mefs, subjects, codes := some("M1", "M2"), some("S1", "S2", "S3"), some("K1", "K2", "K3")
		classes := some(codes...)
		for _, code := range mefs {
			add("mef", uai, code, label())
		}
		for _, code := range subjects {
			add("matiere", uai, code)
		}
		for _, code := range codes {
			if slices.Contains(classes, code) {
				add("groupe", uai, code, "DIVISION", label())
			} else {
				add("groupe", uai, code, "GROUPE", strings.Join(some(classes...), " "))
			}
		}
		for _, id := range slices.Sorted(maps.Keys(where)) {
			if !slices.Contains(where[id], uai) {
				continue
			}
			for _, code := range some(mefs...) {
				add(verbs[id]+"-mef", uai, id, code)
			}
			for _, code := range some(codes...) {
				add("membre", uai, id, code)
				if taught := some(subjects...); verbs[id] == "ens" && len(taught) > 0 {
					verb := map[bool]string{true: "ens-classe", false: "ens-groupe"}[slices.Contains(classes, code)]
					add(verb, uai, id, code, strings.Join(taught, " "))
				}
			}
			for _, code := range some(subjects...) {
				if verbs[id] == "eleve" {
					add("suit", uai, id, code)
				}
			}
		}
	}
	return nodes
}
