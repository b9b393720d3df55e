package instance

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"
)

func TestOneHTTPConnectionTooManyIsClosedUntilAnotherEnds(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ConnState = (&connectionCount{most: 9, mostPerAddress: 1, byAddress: map[string]int{}}).follow
	server.Start()
	defer server.Close()
	isServed := func(client *http.Client) bool {
		answer, err := client.Head(server.URL)
		return err == nil && answer.Body.Close() == nil
	}
	first, second := &http.Client{Transport: new(http.Transport)}, &http.Client{Transport: new(http.Transport)}
	if !isServed(first) || isServed(second) {
		t.Fatal("want the first connection served, and the second closed")
	}
	first.CloseIdleConnections()
	for deadline := time.Now().Add(10 * time.Second); !isServed(second); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the place is never freed")
		}
	}
}
