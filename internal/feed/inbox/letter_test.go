package inbox

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/feed"
)

func TestEveryKindOfAlertHasAFrenchSentence(t *testing.T) {
	source, err := os.ReadFile("../alerts.go")
	must(t, err)
	var kinds []feed.AlertKind
	for _, match := range regexp.MustCompile(`"([\w-]+)"`).FindAllStringSubmatch(string(source), -1) {
		if kind := feed.AlertKind(match[1]); feed.CheckLevel(kind, feed.Warn) == nil && !slices.Contains(kinds, kind) {
			if kinds = append(kinds, kind); frenchAlerts[kind] == "" {
				t.Errorf("add %s to frenchAlerts", kind)
			}
		}
	}
	for kind := range frenchAlerts {
		if !slices.Contains(kinds, kind) {
			t.Errorf("%s is not a kind of alert", kind)
		}
	}
}

func TestALetterIsBoundedAndPutsTheGravestFirst(t *testing.T) {
	var notices []notice
	for i := range 30 {
		notices = append(notices, notice{Kind: noticeRun, Delivery: fmt.Sprint("school-", i), Report: &feed.Report{
			Outcome: feed.Applied, Warnings: []feed.Alert{{Kind: "new-kind", Meaning: "its own meaning", Count: 2, Examples: []string{"key\r\n== forged"}}},
		}})
	}
	notices = append(notices, notice{Kind: noticeRun, Delivery: "it's $(here)", Report: &feed.Report{Outcome: feed.Failed}})
	subject, text := letter("aaf", "dc=ent", notices)
	contains(t, subject, "alimentation en échec (31 comptes rendus)")
	contains(t, text, "Avertissement new-kind (2) : its own meaning", "    key  == forged\n", `feed skip aaf 'it'\''s $(here)'`, "non repris ici : 11.")
	if count := strings.Count(text, "Livraison :"); count != maxListed {
		t.Errorf("%d reports are shown", count)
	}
}

func TestANameCannotAddAHeader(t *testing.T) {
	w := newWorld(t)
	w.put("x\r\nBcc: other\r\n\r\n.tgz", "spoilt")
	w.after(0)
	got := w.relay.Take()[0]
	if got.Header.Get("Bcc") != "" || len(got.To) != 1 || strings.Contains(got.Text, "\nBcc") || got.Subject != "[annuaire] aaf : alimentation en échec" {
		t.Errorf("%+v", got)
	}
}

func TestMailWaitsForItsRecipientAcrossARestart(t *testing.T) {
	w := newWorld(t)
	w.options.Recipients = []string{"away@ent.example", "ops@ent.example"}
	w.restart()
	w.relay.Refuse("away@ent.example")
	w.deliver("ENT2D_Delta_20260902", "a")
	w.after(0)
	contains(t, w.wantMail("alimentation effectuée, avec des avertissements"),
		"Delta du 02/09/2026, AC-RENNES, flux 2D.", "créations 1", "un delta est arrivé avant tout export complet", "annuaire feed history 1")
	if status := w.status(); status.MailWaiting != 1 || !strings.Contains(status.MailFault, "mailbox unavailable") {
		t.Errorf("%+v", status)
	}
	w.put("ENT2D_Delta_20260903.tgz", "spoilt")
	w.after(day)
	w.wantMail("alimentation en échec")

	w.relay.Refuse()
	w.after(time.Second)
	w.wantMail()
	w.restart()
	w.after(time.Second)
	if got := w.relay.Take(); len(got) != 1 || got[0].To[0] != "away@ent.example" || !strings.Contains(got[0].Subject, "2 comptes rendus") {
		t.Errorf("%+v", got)
	}
	if waiting := w.status().MailWaiting; waiting != 0 {
		t.Errorf("%d reports are left to mail", waiting)
	}
}

func TestMailIsGivenUpInTheEnd(t *testing.T) {
	w := newWorld(t)
	w.relay.Refuse("ops@ent.example")
	w.deliver("ENT2D_Delta_20260902", "a")
	w.after(0)
	w.after(giveUpAfter - time.Hour)
	before := w.status().MailWaiting
	w.after(time.Hour)
	if after := w.status().MailWaiting; before != 1 || after != 0 {
		t.Errorf("%d, then %d", before, after)
	}
	contains(t, w.log.String(), "mail given up")
}
