package requests

import (
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/mail"
	"annuaire/internal/web/site"
)

// mailWords take the circuit's name.
var mailWords = map[directory.RequestMailKind]struct{ subject, news string }{
	directory.MailAwaited:   {"Demande à traiter : %s", "Une demande « %s » attend votre décision."},
	directory.MailEscalated: {"Demande transmise : %s", "Une demande « %s », restée sans décision, vous est transmise."},
	directory.MailApproved:  {"Demande acceptée : %s", "Votre demande « %s » est acceptée."},
	directory.MailRefused:   {"Demande refusée : %s", "Votre demande « %s » est refusée."},
	directory.MailExpired:   {"Demande expirée : %s", "Votre demande « %s » est close, faute de réponse. Vous pouvez la refaire."},
	directory.MailWelcome:   {"Demande acceptée : %s", "Votre demande « %s » est acceptée, et votre compte est créé."},
}

// compose leaves the details behind the sign-in, since a mailbox may be shared or read on the way.
func compose(settings site.Settings, m directory.RequestMail, issued directory.IssuedCodes) mail.Message {
	words, base := mailWords[m.Kind], strings.TrimSuffix(settings.URL, "/")
	message := mail.Message{To: []string{m.Address}, Subject: fmt.Sprintf(words.subject, m.Title), ID: m.ID() + "@annuaire.invalid", Date: m.Time}
	invite := func(sentence, path string) string {
		if base == "" {
			return sentence + "."
		}
		return sentence + " :\n" + base + path
	}
	paragraphs := []string{"Bonjour,", fmt.Sprintf(words.news, m.Title), m.Text}
	if len(issued.Codes) > 0 {
		// Each try has a new code, so a mailbox must not take it for a copy.
		message.ID = ""
		paragraphs = append(paragraphs, "Identifiant : "+issued.Codes[0].Login+"\nCode d’activation : "+issued.Codes[0].Code,
			invite("Activez votre compte sur le site avant le "+site.Day(issued.Expires), "/activation"))
	} else if m.Request != "" {
		paragraphs = append(paragraphs, invite("Connectez-vous pour la consulter", pathOf(m.Request)))
	}
	message.Text = strings.Join(append(slices.DeleteFunc(paragraphs, func(p string) bool { return p == "" }), settings.Name), "\n\n") + "\n"
	return message
}
