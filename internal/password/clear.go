package password

import (
	"encoding/base64"
	"strings"
)

// InClear returns the password of a value from another server that has not hashed
// it: the bare password, or one under a scheme that hides nothing.
func InClear(stored string) (clearText string, isClear bool) {
	if isHash, _ := Recognize(stored); !isHash {
		return stored, true
	}
	switch scheme, data, _ := strings.Cut(stored[1:], "}"); strings.ToUpper(scheme) {
	case "CLEARTEXT", "CLEAR", "PLAIN", "PLAINTEXT":
		return data, true
	case "BASE64":
		decoded, err := base64.StdEncoding.DecodeString(data)
		return string(decoded), err == nil
	}
	return "", false
}
