package clamd

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"time"
)

const (
	lengthSize   = 4
	chunkSize    = 64 << 10
	maxReplySize = 1 << 10

	streamLimitReply = "INSTREAM size limit exceeded. ERROR"
	// limitAlert starts the names that AlertExceedsMax reports as if they were viruses.
	limitAlert = "Heuristics.Limits.Exceeded"
)

// connection carries one command and its reply.
type connection struct {
	socket       net.Conn
	stallTimeout time.Duration
}

// command uses the prefix "z", by which a NUL ends both the command and its
// reply (clamd(8), COMMANDS).
func (c connection) command(name string) error {
	return c.write([]byte("z" + name + "\x00"))
}

// stream sends content in chunks, each after its length, and then an empty
// chunk (clamd(8), INSTREAM). That one is withheld if content cannot be read, so
// that clamd gives no verdict on a part.
func (c connection) stream(content io.Reader) error {
	frame := make([]byte, lengthSize+chunkSize)
	for {
		size, readErr := content.Read(frame[lengthSize:])
		if size > 0 {
			if err := c.writeChunk(frame[:lengthSize+size]); err != nil {
				return err
			}
		}
		if readErr == io.EOF {
			return c.writeChunk(frame[:lengthSize])
		}
		if readErr != nil {
			return fmt.Errorf("reading the content to scan: %w", readErr)
		}
	}
}

// writeChunk fills in the length at the start of frame, and sends it.
func (c connection) writeChunk(frame []byte) error {
	binary.BigEndian.PutUint32(frame, uint32(len(frame)-lengthSize))
	err := c.write(frame)
	if err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		return err
	}
	// clamd says why it refuses a stream before it hangs up.
	if reply, replyErr := c.reply(c.stallTimeout); replyErr == nil {
		return refusal(reply)
	}
	return err
}

func (c connection) write(data []byte) error {
	err := c.socket.SetWriteDeadline(time.Now().Add(c.stallTimeout))
	if err == nil {
		_, err = c.socket.Write(data)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return fmt.Errorf("it stopped reading for %s: %w", c.stallTimeout, os.ErrDeadlineExceeded)
	}
	return err
}

// reply waits for a whole reply, and returns it without its NUL.
func (c connection) reply(timeout time.Duration) (string, error) {
	if err := c.socket.SetReadDeadline(time.Now().Add(timeout)); err != nil {
		return "", err
	}
	reply, err := bufio.NewReaderSize(c.socket, maxReplySize).ReadSlice(0)
	switch {
	case err == nil:
		return string(reply[:len(reply)-1]), nil
	case errors.Is(err, os.ErrDeadlineExceeded):
		return "", fmt.Errorf("no reply within %s: %w", timeout, os.ErrDeadlineExceeded)
	case errors.Is(err, bufio.ErrBufferFull):
		return "", fmt.Errorf("the reply is longer than %d bytes", maxReplySize)
	case errors.Is(err, io.EOF):
		return "", fmt.Errorf("it hung up before the end of its reply, after %q", reply)
	default:
		return "", err
	}
}

// verdict reads the reply to a stream that was sent whole.
func verdict(reply string) (signature string, err error) {
	if reply == "stream: OK" {
		return "", nil
	}
	finding, aboutStream := strings.CutPrefix(reply, "stream: ")
	signature, found := strings.CutSuffix(finding, " FOUND")
	switch {
	case !aboutStream || !found || signature == "":
		return "", refusal(reply)
	case strings.HasPrefix(signature, limitAlert):
		return "", fmt.Errorf("%w: %s", ErrTooLarge, signature)
	default:
		return signature, nil
	}
}

// refusal is the error for a reply that cannot be taken as a verdict.
func refusal(reply string) error {
	if reply == streamLimitReply {
		return fmt.Errorf("%w: StreamMaxLength", ErrTooLarge)
	}
	return fmt.Errorf("no verdict on the whole content: the reply is %q", reply)
}
