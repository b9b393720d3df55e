package instance

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/mail"
)

// Notified counts the notices of one round. Those refused are tried again at the next.
type Notified struct {
	Sent    int `json:"sent"`
	Refused int `json:"refused"`
}

// SendNotices does one round of what a server does by itself.
var SendNotices = newCommand("validity notify", func(ctx context.Context, i *Instance, _ struct{}, _ Progress) (Notified, error) {
	if i.Config.Mail.Server == "" {
		return Notified{}, errors.New("no relay is set: see the table [mail] in annuaire.toml")
	}
	return i.sendNotices(ctx, anyNotice)
})

func anyNotice(directory.Notice) bool { return true }

// sendingNotices keeps a command and the server's round from sending the same ones.
var sendingNotices sync.Mutex

// sendNotices stops at a failure of the relay, and goes past that of a recipient.
func (i *Instance) sendNotices(ctx context.Context, isWanted func(directory.Notice) bool) (done Notified, err error) {
	sendingNotices.Lock()
	defer sendingNotices.Unlock()
	actor := i.Directory.Administrator("mail")
	due, err := i.Directory.DueNotices(ctx, actor)
	if err != nil || i.Config.Mail.Server == "" {
		return done, err
	}
	for _, notice := range due {
		if !isWanted(notice) {
			continue
		}
		switch err := i.Config.MailRelay().Send(ctx, letterOf(notice)); {
		case errors.Is(err, mail.ErrRecipient):
			done.Refused++
			continue
		case err != nil:
			return done, err
		}
		done.Sent++
		// Even at shutdown, or it would go again.
		if err := i.Directory.NoticeSent(context.WithoutCancel(ctx), actor, notice); err != nil {
			return done, err
		}
	}
	return done, nil
}

const noticeInterval = 10 * time.Minute

// keepAccounts sends the notices that are due, at the start and then in rounds.
func (s *Server) keepAccounts(ctx context.Context) {
	for ctx.Err() == nil {
		if done, err := s.sendNotices(ctx, anyNotice); err != nil && ctx.Err() == nil {
			s.log.Warn("notices wait for another try", "sent", done.Sent, "error", err)
		} else if done.Sent+done.Refused > 0 {
			s.log.Info("notices", "sent", done.Sent, "refused", done.Refused)
		}
		select {
		case <-ctx.Done():
		case <-time.After(noticeInterval):
		}
	}
}

func letterOf(notice directory.Notice) mail.Message {
	when, login := notice.Time.Local().Format("02/01/2006 à 15 h 04 (MST)"), notice.Account.Login
	var subject, text string
	switch notice.Kind {
	case directory.NoticeEnding:
		subject = "Votre compte de l’ENT arrive à échéance"
		text = fmt.Sprintf("Le compte %s prendra fin le %s. Vous ne pourrez alors plus vous y connecter.\n\n"+
			"Pensez à récupérer vos documents d’ici là. Pour le prolonger, adressez-vous à votre établissement.", login, when)
	case directory.NoticeEnded:
		subject = "Votre compte de l’ENT a pris fin"
		text = fmt.Sprintf("Le compte %s a pris fin le %s. Vous ne pouvez plus vous y connecter.\n\n"+
			"Si vous en avez encore besoin, adressez-vous à votre établissement.", login, when)
	case directory.NoticeReconciled:
		subject = "Vos comptes de l’ENT ont été réunis"
		text = fmt.Sprintf("Deux de vos comptes ont été réunis le %s.\n\n"+
			"Connectez-vous désormais avec le seul identifiant %s et le mot de passe de ce compte.\n\n"+
			"Si vous n’avez pas ce mot de passe, ou si vous n’êtes pas titulaire des deux comptes, adressez-vous à votre établissement.", when, login)
	}
	return mail.Message{
		To: []string{notice.Address}, Subject: subject, ID: notice.ID() + "@annuaire.invalid",
		Text: "Bonjour,\n\n" + text + "\n\nCe message est automatique : merci de ne pas y répondre.\n",
	}
}
