package main

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"net"
	"sync/atomic"
	"time"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
	"golang.org/x/sync/errgroup"
)

// The client shares the processors with the servers, so it sends bytes encoded
// beforehand and only counts what comes back. go-ldap would cost more than either server.

type account struct{ address, dn, password string }

type client struct {
	socket net.Conn
	reader *bufio.Reader
}

func text(value string) *ber.Packet {
	return ber.NewString(ber.ClassUniversal, ber.TypePrimitive, ber.TagOctetString, value, "")
}

func number(tag ber.Tag, value int) *ber.Packet {
	return ber.NewInteger(ber.ClassUniversal, ber.TypePrimitive, tag, value, "")
}

// message gives every request the ID 1, which is free again once it is answered.
func message(operation ber.Tag, parts ...*ber.Packet) []byte {
	request, envelope := ber.Encode(ber.ClassApplication, ber.TypeConstructed, operation, nil, ""), ber.NewSequence("")
	for _, part := range parts {
		request.AppendChild(part)
	}
	envelope.AppendChild(number(ber.TagInteger, 1))
	envelope.AppendChild(request)
	return envelope.Bytes()
}

func encodeSearch(filter string, attributes []string) ([]byte, error) {
	compiled, err := ldap.CompileFilter(filter)
	if err != nil {
		return nil, err
	}
	selection := ber.NewSequence("")
	for _, attribute := range attributes {
		selection.AppendChild(text(attribute))
	}
	return message(ldap.ApplicationSearchRequest,
		text("ou=personnes,"+suffix), number(ber.TagEnumerated, ldap.ScopeWholeSubtree), number(ber.TagEnumerated, ldap.NeverDerefAliases),
		number(ber.TagInteger, 0), number(ber.TagInteger, 0), ber.NewBoolean(ber.ClassUniversal, ber.TypePrimitive, ber.TagBoolean, false, ""),
		compiled, selection), nil
}

func connect(server account) (*client, error) {
	socket, err := net.Dial("tcp", server.address)
	if err != nil {
		return nil, err
	}
	c := &client{socket, bufio.NewReaderSize(socket, 64<<10)}
	password := ber.NewString(ber.ClassContext, ber.TypePrimitive, 0, server.password, "")
	if _, err := c.exchange(message(ldap.ApplicationBindRequest, number(ber.TagInteger, 3), text(server.dn), password)); err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

func (c *client) close() { _ = c.socket.Close() }

// header returns the size of a BER header, and the length that it gives.
func header(encoded []byte) (size, length int) {
	if encoded[1] < 0x80 {
		return 2, int(encoded[1])
	}
	size = 2 + int(encoded[1]&0x7f)
	for _, octet := range encoded[2:size] {
		length = length<<8 | int(octet)
	}
	return size, length
}

// exchange sends a request, and counts the entries before its result.
func (c *client) exchange(request []byte) (entries int, err error) {
	if _, err := c.socket.Write(request); err != nil {
		return 0, err
	}
	const idSize, shortestMessage, entryTag = 3, 14, 0x64
	for ; ; entries++ {
		start, err := c.reader.Peek(shortestMessage)
		if err != nil {
			return 0, err
		}
		size, length := header(start)
		if start[size+idSize] == entryTag {
			if _, err := c.reader.Discard(size + length); err != nil {
				return 0, err
			}
			continue
		}
		whole, err := c.reader.Peek(size + length)
		if err != nil {
			return 0, err
		}
		inner, _ := header(whole[size+idSize:])
		if code := whole[size+idSize+inner+2]; code != 0 {
			return 0, fmt.Errorf("result code %d", code)
		}
		_, err = c.reader.Discard(size + length)
		return entries, err
	}
}

// measure returns the searches answered per second, each connection waiting for
// one answer before it asks again.
func measure(server account, requests [][]byte, connections int, length time.Duration) (float64, error) {
	clients := make([]*client, connections)
	for i := range clients {
		c, err := connect(server)
		if err != nil {
			return 0, err
		}
		defer c.close()
		clients[i] = c
	}
	var group errgroup.Group
	var answered atomic.Int64
	start := time.Now()
	for _, c := range clients {
		group.Go(func() error {
			for time.Since(start) < length {
				if _, err := c.exchange(requests[rand.IntN(len(requests))]); err != nil {
					return err
				}
				answered.Add(1)
			}
			return nil
		})
	}
	err := group.Wait()
	return float64(answered.Load()) / time.Since(start).Seconds(), err
}
