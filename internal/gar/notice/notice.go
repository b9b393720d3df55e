// Package notice words the hosted GAR's notifications, in French (contract 5.5,
// 7.5 and 8.5).
//
// Each carries the contract's facts in the frame of 8.6. Text that comes from a
// deposit stays on its line, so it cannot pass for a line of ours.
package notice

import (
	"fmt"
	"strings"
	"time"
	"unicode"

	"annuaire/internal/gar/archive"
)

// The modules that send notifications.
const (
	precollecte = "Pré-collecte"
	collecte    = "Collecte"
	importer    = "Import"
	analyser    = "Analyseur"
	purge       = "Purge"
)

// maxListed keeps a mail within what relays accept (contract 8.5.4).
const maxListed = 200

// Notice is a notification, before it is framed.
type Notice struct {
	module, subject string
	paragraphs      []string
}

// About is the treatment that a notification is about.
type About struct {
	Project   string
	Degree    archive.Degree // may be empty
	Treatment uint64
	File      string // may be empty
}

// Frame returns the subject and the text of the mail.
func (n Notice) Frame(about About, date time.Time) (subject, text string) {
	subject = "[GAR][" + about.Project + "]"
	header := []string{
		"Date : " + date.Format("02/01/2006 15:04:05 MST"),
		"Module expéditeur : " + n.module,
		"Fonction du destinataire : exploitant du projet " + about.Project,
		fmt.Sprintf("Traitement : %d", about.Treatment),
	}
	if about.Degree != "" {
		subject += "[" + string(about.Degree) + "]"
		header = append(header, "Degré : "+string(about.Degree))
	}
	if about.File != "" {
		header = append(header, "Fichier : "+plain(about.File))
	}
	text = strings.Join(header, "\n")
	for _, paragraph := range n.paragraphs {
		if paragraph != "" {
			text += "\n\n" + paragraph
		}
	}
	return subject + " " + n.subject, text + "\n\n-- \nMessage automatique de gar-export. Pour toute question, citez le numéro du traitement.\n"
}

func compose(module, subject string, paragraphs ...string) Notice {
	return Notice{module: module, subject: subject, paragraphs: paragraphs}
}

// plain replaces what would break a line or turn it around.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			return '?'
		}
		return r
	}, text)
}

// list gives "" for no item. unlisted counts those that the caller left out.
func list(title string, items []string, unlisted int) string {
	if len(items) == 0 {
		return ""
	}
	shown := items[:min(len(items), maxListed)]
	lines := []string{title}
	for _, item := range shown {
		lines = append(lines, "- "+plain(item))
	}
	if unlisted += len(items) - len(shown); unlisted > 0 {
		lines = append(lines, fmt.Sprintf("- et %d de plus", unlisted))
	}
	return strings.Join(lines, "\n")
}
