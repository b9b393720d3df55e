package mail_test

import (
	"bytes"
	"mime"
	netmail "net/mail"
	"strings"
	"testing"

	"annuaire/internal/mail"
)

func TestASubjectsPrefixStaysReadable(t *testing.T) {
	rest := strings.Repeat("Archive reçue, ", 9) + "\r\nBcc: x@example.org"
	file, err := mail.Message{Subject: "[GAR][MEN014][2D] " + rest}.EML("gar@example.org")
	if err != nil {
		t.Fatal(err)
	}
	message, err := netmail.ReadMessage(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	subject, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	if err != nil || subject != "[GAR][MEN014][2D] "+strings.ReplaceAll(rest, "\r\n", "") || message.Header.Get("Bcc") != "" || !bytes.Contains(file, []byte("Subject: [GAR][MEN014][2D]\r\n")) {
		t.Errorf("got %q, %v from\n%s", subject, err, file)
	}
}
