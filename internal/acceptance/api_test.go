package acceptance

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"annuaire/internal/api"
	"annuaire/internal/testenv/programs"
)

func TestTheAPIOverTLSWithWhatTheCommandLineMade(t *testing.T) {
	folder := programs.Init(t)
	folder.Configure("[listen]\nhttps = \"127.0.0.1:0\"\n")
	folder.Must("app", "add", "portail", "--grant", "write:description")
	token := strings.TrimSpace(folder.Must("token", "create", "portail", "prod", "--expires", "2999-08-31"))
	mustContain(t, folder.Must("person", "add", "sn=Le Goff", "givenName=Maëlle", "--category", "exterieur"), "ENTPersonLogin: maelle.le-goff")
	server := folder.Serve()

	authority, err := os.ReadFile(filepath.Join(folder.Dir, "tls.crt"))
	roots := x509.NewCertPool()
	if err != nil || !roots.AppendCertsFromPEM(authority) {
		t.Fatal("no certificate: ", err)
	}
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, ExpectContinueTimeout: time.Minute}}
	secure := "https://" + regexp.MustCompile(`https=(\S+)`).FindStringSubmatch(server.Log())[1] + api.Prefix
	send := func(method, url, token string, body io.Reader, status int) string {
		t.Helper()
		request, _ := http.NewRequest(method, url, body)
		request.Header = http.Header{"Authorization": {"Bearer " + token}, "Expect": {"100-continue"}}
		answer, err := client.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = answer.Body.Close() }()
		received, err := io.ReadAll(answer.Body)
		if err != nil || answer.StatusCode != status {
			t.Fatalf("%s %s: status %d, want %d: %v %s", method, url, answer.StatusCode, status, err, received)
		}
		return string(received)
	}
	mustContain(t, send("GET", secure+"/openapi.json", "", nil, 200), `"/people/{person}"`)
	for _, url := range []string{secure, secure + "//people", "http://" + server.HTTP + api.Prefix + "/people"} {
		send("GET", url, "", nil, 401)
	}
	folder.Must("person", "set", "maelle.le-goff", "carLicense=a", "carLicense=b", "carLicense+=c", "carLicense-=a")
	folder.Must("person", "suspend", "maelle.le-goff")
	mustContain(t, send("GET", secure+"/people/maelle.le-goff", token, nil, 200), `"carLicense":["b","c"]`, `"ENTPersonSuspendu":["TRUE"]`)

	other := strings.TrimSpace(folder.Must("token", "create", "portail", "essai", "--grant", "application"))
	const patch = `{"changes": [{"op": "add", "attribute": "description", "values": ["pendant l'arrêt"]}]}`
	send("PATCH", secure+"/people/maelle.le-goff", other, strings.NewReader(patch), 403)
	mustContain(t, folder.Must("token", "list"), "essai", "write:description")
	folder.Must("token", "revoke", "portail", "essai")
	send("GET", secure+"/me", other, nil, 401)

	// The body is asked for once the request is in its handler, and ends only after SIGTERM.
	body, sending := io.Pipe()
	stopped := make(chan error, 1)
	go func() {
		_, _ = io.WriteString(sending, patch[:10])
		go func() { stopped <- server.Stop() }()
		for !strings.Contains(server.Log(), "draining") {
			time.Sleep(10 * time.Millisecond)
		}
		_, _ = io.WriteString(sending, patch[10:])
		_ = sending.Close()
	}()
	send("PATCH", secure+"/people/maelle.le-goff", token, body, 200)
	if err := <-stopped; err != nil || strings.Contains(server.Log(), token) || strings.Contains(server.Log(), "maelle") {
		t.Errorf("exit: %v\n%s", err, server.Log())
	}
	var found []api.Entry
	if err := json.Unmarshal([]byte(folder.Must("search", "goff", "maelle", "--json")), &found); err != nil || len(found) != 1 || found[0].First("description") != "pendant l'arrêt" {
		t.Errorf("found %+v: %v", found, err)
	}

	for status, commands := range map[int][]string{
		1: {"person show nobody", "person set maelle.le-goff nothing=x", "token revoke portail essai", "token create portail x --grant manage"},
		2: {"person set maelle.le-goff title", "person set maelle.le-goff userPassword=secret", "search --kind pupil", "person add sn=L\xe9a"},
	} {
		for _, command := range commands {
			if got := folder.Run(strings.Fields(command)...); got.Status != status {
				t.Errorf("%q: %+v, want status %d", command, got, status)
			}
		}
	}
	folder.Must("person", "delete", "maelle.le-goff")
	mustContain(t, folder.Must("search", "--kind", "person"), "No entry matches.")
}
