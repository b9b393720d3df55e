package site_test

import (
	"bytes"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"testing"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/web/site"
	"annuaire/internal/web/webtest"
)

// answer gives a request to a site that has only one page, for anyone.
func answer(t *testing.T, request *http.Request, handle func(*site.Visit)) {
	t.Helper()
	wasCalled := false
	area := func(s *site.Site) {
		s.HandleForm("/essai", site.Anyone, func(v *site.Visit) error {
			handle(v)
			wasCalled = true
			return nil
		})
	}
	options := site.Options{Directory: directorytest.New(t).Directory, Settings: site.DefaultSettings()}
	if site.New(options, area).ServeHTTP(httptest.NewRecorder(), request); !wasCalled {
		t.Fatal("the page is not reached")
	}
}

func TestOnlyAPostHasAForm(t *testing.T) {
	t.Parallel()
	for method, want := range map[string]string{http.MethodPost: "valeur", http.MethodGet: ""} {
		var body bytes.Buffer
		parts := multipart.NewWriter(&body)
		if parts.WriteField("champ", "valeur") != nil || parts.Close() != nil {
			t.Fatal("the form cannot be written")
		}
		request := httptest.NewRequestWithContext(t.Context(), method, "https://annuaire.example/essai", &body)
		request.Header.Set("Content-Type", parts.FormDataContentType())
		answer(t, request, func(v *site.Visit) {
			if got := v.Posted("champ"); got != want {
				t.Errorf("a %s gives %q", method, got)
			}
		})
	}
}

func TestABoxCountsOnce(t *testing.T) {
	t.Parallel()
	for query, isSound := range map[string]bool{"c=b&c=a&c=b&c=a": true, "c=b&c=a&c=b&c=z&c=y": false} {
		answer(t, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "https://annuaire.example/essai?"+query, nil), func(v *site.Visit) {
			boxes := &site.Field{Name: "c", Type: site.Checks, Choices: []site.Choice{{Value: "a"}, {Value: "b"}}}
			form := v.NewForm("", "", boxes)
			if form.IsQuery = true; form.Read() != isSound || isSound && !slices.Equal(boxes.Values, []string{"b", "a"}) {
				t.Errorf("%s gives %q, with the error %q", query, boxes.Values, boxes.Error)
			}
		})
	}
}

func TestTheCookieIsSecureBehindTwoProxies(t *testing.T) {
	t.Parallel()
	w := webtest.New(t, func(options *site.Options) {
		options.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}
	})
	request, recorder := httptest.NewRequestWithContext(t.Context(), http.MethodGet, webtest.ShortcutFor(w.Pupil), nil), httptest.NewRecorder()
	request.RemoteAddr = "127.0.0.1:1024"
	request.Header.Set("X-Forwarded-Proto", "https, https")
	w.Site.ServeHTTP(recorder, request)
	cookie, err := http.ParseSetCookie(recorder.Header().Get("Set-Cookie"))
	if w.Must(err); !cookie.Secure || cookie.Name != "__Host-annuaire" || recorder.Header().Get("Strict-Transport-Security") == "" {
		t.Errorf("the headers are %v", recorder.Header())
	}
}
