// Command bench loads the same data into annuaire and into OpenLDAP, and prints
// how they compare.
//
// Both run in turn on the same machine, under the same client, so only the ratios
// carry over to another. A search counts only if both give the same number of entries.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"
)

const suffix = "dc=bench,dc=example"

type settings struct {
	pupils, connections, rounds int
	round                       time.Duration
	bin                         string
	webOnly                     bool
}

func main() {
	var s settings
	flag.IntVar(&s.pupils, "eleves", 100_000, "number of pupils")
	flag.IntVar(&s.connections, "connections", 16, "client connections")
	flag.IntVar(&s.rounds, "rounds", 3, "turns that each server gets at each search; the median counts")
	flag.DurationVar(&s.round, "round", 2*time.Second, "length of one turn")
	flag.StringVar(&s.bin, "bin", "bin", "folder that holds the two programs")
	flag.BoolVar(&s.webOnly, "web", false, "measure only the web pages, with no OpenLDAP and no GAR")
	flag.Parse()
	log.SetFlags(log.Ltime)
	if err := run(s); err != nil {
		log.Fatal(err)
	}
}

// row is one line of the result. A ratio above 1 is in annuaire's favour for
// rates, and one below 1 for times and sizes.
type row struct {
	work, unit         string
	baseline, annuaire float64
}

func run(s settings) (err error) {
	work, err := os.MkdirTemp("", "annuaire-bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(work)) }()
	ours := &annuaire{program: filepath.Join(s.bin, "annuaire"), work: work}
	log.Printf("generating %d pupils", s.pupils)
	if err := ours.prepare(s.pupils); err != nil {
		return err
	}
	log.Print("importing into annuaire")
	first, err := ours.importAAF("export", "applied")
	if err != nil {
		return err
	}
	ourSize, err := diskUsage(ours.dir())
	if err != nil {
		return err
	}
	if err := ours.start(); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, ours.stop()) }()

	if s.webOnly {
		rows, err := ours.measurePages()
		if err == nil {
			fmt.Printf("%d pupils, %d processors, %s\n\n", s.pupils, runtime.NumCPU(), runtime.Version())
			printRows(rows)
		}
		return err
	}
	log.Print("loading the same entries into OpenLDAP")
	theirs, data, err := loadOpenLDAP(ours, filepath.Join(work, "directory.ldif"))
	if theirs != nil {
		defer func() { err = errors.Join(err, theirs.Close()) }()
	}
	if err != nil {
		return err
	}
	rows, err := compareSearches(s, data, ours.account(), account{theirs.Addr, theirs.RootDN, theirs.RootPassword})
	if err != nil {
		return err
	}
	pages, err := ours.measurePages()
	if err != nil {
		return err
	}
	rows = append(rows, row{"First AAF import, against `slapadd -q`", "s", theirs.loadTime.Seconds(), first.time.Seconds()})
	moveIn, err := ours.importLDIF(filepath.Join(work, "directory.ldif"))
	if err != nil {
		return err
	}
	rows = append(rows, row{"Import of the same LDIF, against `slapadd -q`", "s", theirs.loadTime.Seconds(), moveIn.time.Seconds()})
	var gar garCosts
	if err := (exporter{ours}).firstNight(&gar); err != nil {
		return err
	}
	nightly, err := ours.nightlyFeeds(s.pupils, theirs.loadTime)
	if err != nil {
		return err
	}
	if err := (exporter{ours}).secondNight(&gar); err != nil {
		return err
	}
	rights, err := ours.measureRights(s, data)
	if err != nil {
		return err
	}
	rows = slices.Concat(rows, nightly, []row{{"Size on disk", "MB", theirs.size / 1e6, ourSize / 1e6}}, gar.rows(), rights, pages)

	fmt.Printf("%d pupils, %d entries, %d connections, %d processors, %s\n\n", s.pupils, data.entries, s.connections, runtime.NumCPU(), runtime.Version())
	printRows(rows)
	fmt.Printf("\nLargest heap: first AAF import %d MiB, LDIF import %d MiB\nLargest resident memory of gar-export: %s\n", first.heapMiB, moveIn.heapMiB, gar.memory())
	return nil
}

func printRows(rows []row) {
	fmt.Println("| Work | OpenLDAP, or as named | annuaire | Ratio |\n|---|---|---|---|")
	for _, r := range rows {
		fmt.Printf("| %s | %s %s | %s %s | %.2f |\n", r.work, figure(r.baseline), r.unit, figure(r.annuaire), r.unit, r.annuaire/r.baseline)
	}
}

func figure(value float64) string {
	if value < 100 {
		return fmt.Sprintf("%.1f", value)
	}
	return fmt.Sprintf("%.0f", value)
}
