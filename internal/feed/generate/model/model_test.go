package model

import (
	"maps"
	"math/rand/v2"
	"net/mail"
	"os"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/testenv"
	"annuaire/internal/uai"
)

func academieOf(t *testing.T, pupils int, seed uint64) *Academie {
	t.Helper()
	academie, err := New(pupils, seed)
	if err != nil {
		t.Fatal(err)
	}
	return academie
}

// checker holds the package's invariants against the bassins of one académie.
type checker struct {
	*testing.T
	seen map[string]bool
}

func (c checker) unique(kind, value string) {
	if c.seen[kind+value] {
		c.Fatalf("%s %q is given twice", kind, value)
	}
	c.seen[kind+value] = true
}

func (c checker) mail(address string) {
	c.unique("e-mail", address)
	if _, err := mail.ParseAddress(address); err != nil || !strings.Contains(address[strings.IndexByte(address, '@'):], "example.") {
		c.Fatalf("%q is malformed or could be reached", address)
	}
}

func (c checker) bassin(bassin *Bassin) {
	for _, school := range bassin.Schools {
		c.school(school)
		if heads := those(bassin.Staff, func(s *Staff) bool { return s.IsHead() && s.Schools[0] == school }); len(heads) != 1 {
			c.Fatalf("%s has %d heads", school.UAI, len(heads))
		}
	}
	for _, pupil := range bassin.Pupils {
		c.unique("key", pupil.Key)
		c.unique("INE", pupil.INE)
		legal := slices.ContainsFunc(pupil.Links, func(link Link) bool { return link.Responsibility == LegalRepresentative })
		if !legal || len(pupil.Links) > 3 || !slices.Contains(pupil.Class.Pupils, pupil) || len(pupil.INE) != 11 {
			c.Fatalf("unlikely pupil: %+v", pupil)
		}
	}
	for _, relative := range bassin.Relatives {
		if c.unique("key", relative.Key); relative.Mail != "" {
			c.mail(relative.Mail)
		}
		if len(relative.Pupils) == 0 {
			c.Fatalf("relative %s has no pupil", relative.Key)
		}
	}
	for _, staff := range bassin.Staff {
		c.unique("key", staff.Key)
		c.mail(staff.Mail)
		if slices.ContainsFunc(staff.Courses, func(course Course) bool { return !slices.Contains(staff.Schools, course.School) }) {
			c.Fatalf("%s teaches in a school where they have no post", staff.Key)
		}
	}
}

func (c checker) school(school *School) {
	c.unique("key", school.Key)
	c.unique("UAI", school.UAI)
	c.unique("SIRET", school.SIRET)
	c.mail(school.Mail)
	if !uai.HasRightLetter(school.UAI) || len(school.SIRET) != 14 {
		c.Fatalf("bad UAI or SIRET: %s, %s", school.UAI, school.SIRET)
	}
	for _, class := range school.Classes {
		if c.unique("class of "+school.UAI, class.Code); len(class.Pupils) == 0 {
			c.Fatalf("class %s is empty", class.Code)
		}
	}
	for _, group := range school.Groups {
		c.unique("group of "+school.UAI, group.Code)
	}
}

func TestInvariantsHoldAtAnySize(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	sizes := []int{359, 360, 1319, 1320, 7000} // around a second school and a second bassin
	for i := range 40 {
		sizes = append(sizes, 1+i, 1+random.IntN(600))
	}
	for _, size := range sizes {
		c, pupils := checker{t, map[string]bool{}}, 0
		for _, bassin := range academieOf(t, size, random.Uint64()).Bassins() {
			c.bassin(bassin)
			pupils += len(bassin.Pupils)
		}
		if pupils != size {
			t.Errorf("got %d pupils, want %d", pupils, size)
		}
	}
}

func TestIdentifiersLastUpToMaxPupils(t *testing.T) {
	academie, c := academieOf(t, MaxPupils, 1), checker{t, map[string]bool{}}
	last := (academie.schools - 1) / len(bassinKinds)
	for _, index := range []int{0, last - 3, last - 2, last - 1, last} {
		for _, degree := range []Degree{First, Second} {
			c.bassin(academie.At(View{Degree: degree}).Bassin(index))
		}
	}
	// The same numbers, in a département that exists and in one that does not.
	for _, index := range []int{4, 4 + ecoleUAINumbers/len(bassinKinds)*len(departements)} {
		c.bassin(academie.At(View{Degree: First}).Bassin(index))
	}
}

func TestInvariantsHoldAtAnyMoment(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range 80 {
		size := 1 + random.IntN([]int{5, 60, 700, 1500}[i%4])
		view := View{pick(random, []Degree{First, Second}), random.IntN(MaxYear + 1), random.IntN(2) * random.IntN(12), 1 + random.Float64()*(MaxChangePercent-1)}
		c, pupils := checker{t, map[string]bool{}}, 0
		for _, bassin := range academieOf(t, size, random.Uint64()).At(view).Bassins() {
			c.bassin(bassin)
			pupils += len(bassin.Pupils)
		}
		if view.Night == 0 && pupils != size {
			t.Errorf("%+v: got %d pupils, want %d", view, pupils, size)
		}
	}
}

func TestKeysAndINEsOutlastABassinsRange(t *testing.T) {
	c := checker{t, map[string]bool{}}
	for _, m := range []*maker{{}, {index: 1}, {year: MaxYear}, {degree: First}} {
		m.random, m.keys = m.degreeStream(), m.keysOfYear()
		for range 2*keysPerBassin + 10 {
			c.unique("key", m.newKey())
			c.unique("INE", m.ine(m.keys.last()))
		}
	}
}

func TestLuhnDigit(t *testing.T) {
	for _, want := range []string{"79927398713", "4111111111111111", "00"} {
		if got := withLuhnDigit(want[:len(want)-1]); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestLevelsAndSubjectsHaveTheMinistrysCodes(t *testing.T) {
	official := func(name string) map[string][]string {
		text, err := os.ReadFile(testenv.Shared(t, "data/nomenclatures/"+name))
		if err != nil {
			t.Fatal(err)
		}
		rows := map[string][]string{}
		for line := range strings.Lines(string(text)) {
			fields := strings.Split(line, ";")
			rows[fields[0]] = fields
		}
		return rows
	}
	mefs, subjects := official("mef.csv"), official("matieres.csv")
	for _, level := range Levels() {
		// A national MEF is the first ten characters of the feed's.
		if row := mefs[level.Code[:10]]; row == nil || row[1] != level.Label || row[2] != level.Stat11 {
			t.Errorf("%v, %s: the ministry has %q", level.Coded, level.Stat11, row)
		}
	}
	for _, level := range ecole.levels {
		if !slices.ContainsFunc(slices.Collect(maps.Values(mefs)), func(row []string) bool { return row[1] == level.Label && row[3] == level.Code }) {
			t.Errorf("%v: the ministry has no such level", level.Coded)
		}
	}
	for _, subject := range Subjects() {
		if row := subjects[subject.Code]; row == nil || row[1] != subject.Label {
			t.Errorf("%v: the ministry has %q", subject.Coded, row)
		}
	}
}
