package state

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/klauspost/compress/zstd"

	"annuaire/internal/gar/model"
	"annuaire/internal/varbin"
)

// A records file is the magic line, the version as a varint, one Zstandard frame
// (RFC 8878), then the SHA-256 of all that. The frame holds a Delivery as JSON
// and the records, as layout.go says.
const (
	recordsMagic   = "gar-export records\n"
	recordsVersion = 1
)

func writeRecords(path string, delivery Delivery, records *model.Records) error {
	header, err := json.Marshal(delivery)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(encodeRecords(file, string(header), records), file.Sync(), file.Close())
}

func encodeRecords(file io.Writer, header string, records *model.Records) error {
	digest := sha256.New()
	digested := io.MultiWriter(file, digest)
	if _, err := digested.Write(binary.AppendUvarint([]byte(recordsMagic), recordsVersion)); err != nil {
		return err
	}
	frame, err := zstd.NewWriter(digested, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	if err != nil {
		return err
	}
	out := encoder{bufio.NewWriterSize(frame, 64<<10)}
	out.text(&header)
	layRecords(out, records)
	if err := errors.Join(out.Flush(), frame.Close()); err != nil {
		return err
	}
	_, err = file.Write(digest.Sum(nil))
	return err
}

func readRecords(path string) (Delivery, *model.Records, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return Delivery{}, nil, err
	}
	end := max(0, len(content)-sha256.Size)
	digest := sha256.Sum256(content[:end])
	body, hasMagic := bytes.CutPrefix(content[:end], []byte(recordsMagic))
	version, size := binary.Uvarint(body)
	switch {
	case !hasMagic || size <= 0 || !bytes.Equal(digest[:], content[end:]):
		return Delivery{}, nil, damaged(path)
	case version > recordsVersion:
		return Delivery{}, nil, laterFormat(path, version)
	}
	delivery, records, err := decodeRecords(body[size:])
	if err != nil {
		return Delivery{}, nil, damaged(path)
	}
	return delivery, records, nil
}

func decodeRecords(compressed []byte) (delivery Delivery, records *model.Records, err error) {
	frame, err := zstd.NewReader(bytes.NewReader(compressed), zstd.WithDecoderConcurrency(1))
	if err != nil {
		return delivery, nil, err
	}
	defer frame.Close()
	// Every string of the records is a slice of this one.
	var fields strings.Builder
	if _, err := frame.WriteTo(&fields); err != nil {
		return delivery, nil, err
	}
	in, records := &decoder{Reader: varbin.NewReader(fields.String())}, &model.Records{}
	headerErr := json.Unmarshal([]byte(in.Text()), &delivery)
	layRecords(in, records)
	return delivery, records, errors.Join(headerErr, in.err, in.Err())
}
