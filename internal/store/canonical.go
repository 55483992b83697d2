package store

import (
	"crypto/sha256"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
)

// Canonicalizer is a Store in which one key can be spelled in several ways.
type Canonicalizer interface {
	// Canonical is like Store.Describe, but the same for every spelling. It holds no secret.
	Canonical(key string) string
}

// Canonical is the path or URL of a location, the same however it was spelled.
func (l Location) Canonical() string {
	if canonicalizer, ok := l.Store.(Canonicalizer); ok {
		return canonicalizer.Canonical(l.Key)
	}
	return l.String()
}

// Canonical implements Canonicalizer. The path is absolute, with symbolic links followed in as much of it as exists.
func (d Disk) Canonical(key string) string {
	absolute, err := filepath.Abs(d.Describe(key))
	if err != nil {
		return d.Describe(key)
	}
	resolved, err := filepath.EvalSymlinks(absolute)
	if err == nil {
		return resolved
	}
	parent := filepath.Dir(absolute)
	if parent == absolute {
		return absolute
	}
	return filepath.Join(d.Canonical(filepath.ToSlash(parent)), filepath.Base(absolute))
}

var defaultPorts = map[string]string{"http": ":80", "https": ":443"}

// accessParameter matches the query parameters that grant access, and so change from one link to the next: those of S3,
// Google, CloudFront and Azure, and the usual names of tokens.
var accessParameter = regexp.MustCompile(`(?i)^x-(amz|goog)-|^response-|token|secret|auth|sign|expir|credential|passw|session|` +
	`access|api.?key|^(key|key-pair-id|policy|jwt|hmac|md5|exp|sig|s[eiprstv]|s(pr|ip|rt|dd|es)|sk(oid|tid|[tesv]))$`)

// Canonical implements Canonicalizer. The rest of a query may choose the dataset, as in download?id=7, but may also be
// a secret under an unusual name, so only its digest is kept.
func (w *web) Canonical(key string) string {
	host := strings.TrimSuffix(strings.ToLower(w.root.Host), defaultPorts[w.root.Scheme])
	name := w.root.Scheme + "://" + host + strings.TrimSuffix(escape(key), "/")
	choosing := url.Values{}
	for parameter, values := range w.root.Query() {
		if !accessParameter.MatchString(parameter) {
			choosing[parameter] = values
		}
	}
	if len(choosing) == 0 {
		return name
	}
	digest := sha256.Sum256([]byte(choosing.Encode()))
	return fmt.Sprintf("%s?%x", name, digest[:6])
}
