package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const apiPrefix = "/api/v1"

// call is a GET, and a text that its answer must hold.
type call struct{ path, wanted string }

func (a *annuaire) openSession() (string, error) {
	request, err := http.NewRequest(http.MethodPost, "http://"+a.web+apiPrefix+"/sessions", nil)
	if err != nil {
		return "", err
	}
	request.SetBasicAuth(a.account().dn, a.password)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer func() { _ = response.Body.Close() }()
	var session struct{ Token string }
	if err := json.NewDecoder(response.Body).Decode(&session); err != nil || session.Token == "" {
		return "", fmt.Errorf("opening a session: %s", response.Status)
	}
	return session.Token, nil
}

// measureAPI is measure over HTTP. It writes requests itself, since net/http's
// client would cost as much as the server.
func measureAPI(address, token string, calls []call, s settings) (float64, error) {
	var group errgroup.Group
	var answered atomic.Int64
	start := time.Now()
	for range s.connections {
		group.Go(func() error {
			socket, err := net.Dial("tcp", address)
			if err != nil {
				return err
			}
			defer func() { _ = socket.Close() }()
			for reader := bufio.NewReader(socket); time.Since(start) < s.round && err == nil; answered.Add(1) {
				asked := calls[rand.IntN(len(calls))]
				if _, err = fmt.Fprintf(socket, "GET %s%s HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer %s\r\n\r\n", apiPrefix, asked.path, token); err == nil {
					err = readAnswer(reader, asked)
				}
			}
			return err
		})
	}
	err := group.Wait()
	return float64(answered.Load()) / time.Since(start).Seconds(), err
}

func readAnswer(reader *bufio.Reader, asked call) error {
	response, err := http.ReadResponse(reader, nil)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err == nil && (response.StatusCode != http.StatusOK || !bytes.Contains(body, []byte(asked.wanted))) {
		return fmt.Errorf("%s: %s: %.300s", asked.path, response.Status, body)
	}
	return err
}
