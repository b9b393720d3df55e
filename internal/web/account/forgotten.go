package account

import (
	"net/http"

	"annuaire/internal/directory"
	"annuaire/internal/httpgate"
	"annuaire/internal/web/site"
)

const (
	forgottenPath = "/mot-de-passe-oublie"
	renewalPath   = "/mot-de-passe-oublie/nouveau"
	keyParameter  = "cle"
	// linksPerMinute keeps one address from filling the queue.
	linksPerMinute = 20
)

// message is a page that only says something, and leads on.
type message struct {
	Paragraphs []string
	Next       site.Link
}

var (
	messagePage = site.NewPage[message](files, "message")
	toSignIn    = site.Link{Text: "Revenir à la connexion", Href: "/"}
)

func sendsLinks(s *site.Site) bool { return s.Relay != nil && s.URL != "" }

func registerForgotten(s *site.Site) {
	post, limit := newLinkPost(s), httpgate.NewRateLimit(linksPerMinute, s.Directory.Now)
	s.AddSignInLinks(site.Link{Text: "Mot de passe oublié", Href: forgottenPath})
	s.AddDuty(post.deliver)
	s.HandleForm(forgottenPath, site.Anyone, func(v *site.Visit) error { return askForLink(v, post, limit) })
	s.HandleForm(renewalPath, site.Anyone, renewPassword)
}

// askForLink looks nothing up, so neither its answer nor its time depends on the name.
func askForLink(v *site.Visit, post *linkPost, limit *httpgate.RateLimit) error {
	const otherwise = "Votre établissement peut vous remettre un mot de passe provisoire."
	frame := site.Frame{Title: "Mot de passe oublié"}
	if !sendsLinks(v.Site) {
		return messagePage.Show(v, frame, message{[]string{otherwise}, toSignIn})
	}
	frame.Lead = "Recevez par courriel un lien pour en choisir un nouveau."
	form := v.NewForm("", "Recevoir un lien", &site.Field{Name: loginField, Label: "Identifiant", Hint: "Ou votre alias", Required: true, Autocomplete: "username"})
	form.Cancel = "/"
	return v.ServeForm(frame, form, func() error {
		if limit.Take(httpgate.NetworkOf(v.Client.Address)) > 0 || !post.accept(v.Client, form.Value(loginField)) {
			return site.Refuse("Trop de demandes en peu de temps. Réessayez dans une minute.")
		}
		return messagePage.Show(v, site.Frame{Title: "Consultez votre messagerie"}, message{[]string{
			"Si ce compte est activé et a une adresse électronique, un lien va y être envoyé. Il vaut une heure, et ne sert qu’une fois.",
			"Un compte qui en gère d’autres n’en reçoit que s’il a activé la double authentification.",
			"Un compte reçoit au plus un lien par quart d’heure. Rien n’arrive, même dans les indésirables\u00a0? " + otherwise,
		}, toSignIn})
	})
}

func renewPassword(v *site.Visit) error {
	secret := v.Query(keyParameter)
	account, err := v.Directory.CheckPasswordLink(secret)
	if v.Explain(err) != nil {
		return messagePage.Show(v, site.Frame{Title: "Ce lien n’est plus valable", Status: http.StatusGone}, message{
			[]string{"Il a déjà servi, date de plus d’une heure, ou a été remplacé par un autre."}, site.Link{Text: "Demander un nouveau lien", Href: forgottenPath},
		})
	} else if err != nil {
		return err
	}
	form := v.NewForm("", "Changer le mot de passe", newPasswordFields(v)...)
	return v.ServeForm(site.Frame{Title: "Choisissez votre mot de passe", Lead: describeAccount(account)}, form, func() error {
		if !isRepeated(form) {
			return nil
		}
		if err := v.Directory.UsePasswordLink(v.Context(), v.Client, secret, form.Value(chosenField)); err != nil {
			return err
		}
		v.SignOut()
		return messagePage.Show(v, site.Frame{Title: "Votre mot de passe est changé"}, message{
			[]string{"Les sessions ouvertes avec l’ancien sont fermées."}, site.Link{Text: "Se connecter", Href: "/"},
		})
	})
}

func describeAccount(account directory.Account) string {
	return account.Name + " (" + account.Login + ")"
}
