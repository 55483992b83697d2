package store

import (
	"net/url"
	"regexp"
	"strings"
)

// schemes are those at the start of a URL: one, or Neuroglancer's name of a format and then one.
var schemes = regexp.MustCompile(`^(?:([A-Za-z][A-Za-z0-9+-]+)://)+`)

// Redact removes what may be secret from a URL: its user and password and, unless it names a bucket's key or a file,
// its query. Other names are returned unchanged.
func Redact(name string) string {
	match := schemes.FindStringSubmatch(name)
	if match == nil || strings.EqualFold(match[1], "file") {
		return name
	}
	prefix, rest := match[0], name[len(match[0]):]
	ends := "/?#"
	isBucket := strings.EqualFold(match[1], "s3") || strings.EqualFold(match[1], "gs")
	if isBucket {
		ends = "/"
	}
	authority := rest[:strings.IndexAny(rest+"/", ends)]
	// A password with a bare "/", "?" or "#" runs past what seems to be the host, and makes that invalid.
	if _, err := url.Parse("http://" + authority); err != nil && !isBucket {
		authority = rest
	}
	rest = rest[strings.LastIndex(authority, "@")+1:]
	if !isBucket {
		rest, _, _ = strings.Cut(rest, "?")
	}
	return prefix + rest
}
