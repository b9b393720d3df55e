package inbox

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"annuaire/internal/feed"
)

// maxListed bounds each list in a message: a night can have a run for each school.
const maxListed = 20

// letter writes one message, in French, about some notices, the gravest first.
func letter(source, suffix string, notices []notice) (subject, text string) {
	notices = slices.Clone(notices)
	slices.SortStableFunc(notices, func(a, b notice) int { return a.mildness() - b.mildness() })
	subject = fmt.Sprintf("[annuaire] %s : %s", source, notices[0].headline())
	if len(notices) > 1 {
		subject += fmt.Sprintf(" (%d comptes rendus)", len(notices))
	}
	var w page
	w.line("Annuaire %s, source %s.", suffix, source)
	for _, n := range notices[:min(len(notices), maxListed)] {
		w.line("")
		w.line("== %s : %s ==", frenchTime(n.Report.Time), n.headline())
		n.write(&w, source)
	}
	if len(notices) > maxListed {
		w.line("")
		w.line("Comptes rendus non repris ici : %d. Pour les lire : annuaire feed history", len(notices)-maxListed)
	}
	w.line("")
	w.line("État de la source : annuaire feed status %s", source)
	return subject, w.String()
}

type page struct{ strings.Builder }

// line keeps a feed's text from starting a line of its own.
func (p *page) line(format string, arguments ...any) {
	p.WriteString(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, fmt.Sprintf(format, arguments...)) + "\n")
}

func frenchTime(t time.Time) string { return t.Local().Format("02/01/2006 à 15:04") }

func (n *notice) mildness() int {
	if n.Report.Succeeded() {
		return 1
	}
	return 0
}

func (n *notice) headline() string {
	switch {
	case n.Kind == noticeSilence:
		return "alimentation attendue et non reçue"
	case n.Kind == noticeHostKey:
		return "clé d'hôte SFTP inattendue"
	case n.Kind == noticeFault:
		return "relève impossible"
	case n.Report.Outcome == feed.Refused:
		return "alimentation refusée"
	case n.Report.Outcome == feed.Failed:
		return "alimentation en échec"
	}
	return "alimentation effectuée, avec des avertissements"
}

func (n *notice) write(w *page, source string) {
	switch n.Kind {
	case noticeRun:
		n.writeRun(w, source)
	case noticeSilence:
		n.writeSilence(w)
	case noticeHostKey:
		w.line("Le serveur SFTP ne présente pas la clé d'hôte enregistrée. Rien n'a été téléchargé.")
		w.line("Faites confirmer sa nouvelle clé par son exploitant avant de modifier la configuration.")
	case noticeFault:
		w.line("La relève de la source n'a pas abouti. Elle sera retentée automatiquement.")
	}
	if n.Report.Outcome == feed.Failed && n.Kind != noticeSilence {
		w.line("Détail technique : %s", n.Report.Cause)
	}
	if n.Report.Run != 0 {
		w.line("Compte rendu complet : annuaire feed history %d", n.Report.Run)
	}
}

func (n *notice) writeSilence(w *page) {
	w.line("Aucune alimentation n'a été appliquée depuis le %s.", frenchTime(n.Since))
	if len(n.Streams) > 0 {
		w.line("Flux concernés (%d) : %s", len(n.Streams), strings.Join(n.Streams[:min(len(n.Streams), maxListed)], ", "))
	}
	if len(n.Pending) > 0 {
		w.line("Livraisons en souffrance (%d) :", len(n.Pending))
	}
	for _, pending := range n.Pending[:min(len(n.Pending), maxListed)] {
		w.line("  - %s : %s", pending.Name, cmp.Or(frenchStates[pending.State], string(pending.State)))
	}
}

func (n *notice) writeRun(w *page, source string) {
	r := n.Report
	w.line("Livraison : %s", n.Delivery)
	if r.Source != "" && r.Outcome != feed.Failed {
		kind := "Export complet"
		if r.Delta {
			kind = "Delta"
		}
		if day, err := time.Parse(dayLayout, r.Date); err == nil {
			kind += day.Format(" du 02/01/2006")
		}
		w.line("%s, %s, flux %s.", kind, r.Source, strings.Join(r.Streams[:min(len(r.Streams), maxListed)], ", "))
	}
	counts := fmt.Sprintf("créations %d, modifications %d, départs %d, retours %d", r.Created, r.Changed, r.Left, r.Returned)
	switch r.Outcome {
	case feed.Failed:
		w.line("L'annuaire n'a pas été modifié.")
	case feed.Refused:
		w.line("L'annuaire n'a pas été modifié. Elle aurait donné : %s.", counts)
	default:
		w.line("Résultat : %s.", counts)
	}
	for _, alert := range r.Warnings {
		level := "Avertissement"
		if alert.Level == feed.Stop {
			level = "Alerte bloquante"
		}
		w.line("%s %s (%d) : %s", level, alert.Kind, alert.Count, cmp.Or(frenchAlerts[alert.Kind], alert.Meaning))
		for _, example := range alert.Examples {
			w.line("    %s", example)
		}
	}
	if !r.Succeeded() {
		n.writeAdvice(w, source)
	}
}

func (n *notice) writeAdvice(w *page, source string) {
	if slices.ContainsFunc(n.Report.Warnings, func(a feed.Alert) bool { return a.Kind == feed.AlertOlderFeed && a.Level == feed.Stop }) {
		w.line("Arrivée trop tard, elle ne retient rien. Un export complet rattrapera ce qu'elle apportait.")
		return
	}
	if n.WillRetry {
		w.line("Elle sera retentée automatiquement.")
	}
	w.line("Les deltas suivants du même flux attendent un fichier corrigé ou un export complet plus récent.")
	if n.Report.Outcome == feed.Refused {
		w.line("Pour l'appliquer malgré tout : annuaire feed run %s --force %s", source, shellWord(n.Delivery))
	}
	w.line("Pour y renoncer : annuaire feed skip %s %s", source, shellWord(n.Delivery))
}

var plainWord = regexp.MustCompile(`^\w[\w.-]*$`)

// shellWord quotes a name that the source chose, since these commands get pasted.
func shellWord(name string) string {
	if plainWord.MatchString(name) {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}
