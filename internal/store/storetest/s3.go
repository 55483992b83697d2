package storetest

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

// The keys that the S3 server accepts.
const (
	AccessKey = "voxview-test"
	SecretKey = "not-a-secret"
)

// S3Handler is gofakes3 with two empty buckets, "private" and "public". Since gofakes3 checks no signatures, that is
// done in front of it: only "public" may be read without one.
func S3Handler(t testing.TB) http.Handler {
	backend := s3mem.New()
	for _, name := range []string{"private", "public"} {
		if err := backend.CreateBucket(name); err != nil {
			t.Fatal(err)
		}
	}
	server := gofakes3.New(backend).Server()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		code := "AccessDenied"
		if r.Header.Get("Authorization") != "" {
			code = checkSignature(r)
		} else if r.Method == http.MethodGet && strings.HasPrefix(r.URL.Path, "/public/") {
			code = ""
		}
		if code != "" {
			http.Error(w, "<Error><Code>"+code+"</Code></Error>", http.StatusForbidden)
			return
		}
		server.ServeHTTP(w, r)
	})
}

// S3 serves S3Handler until the test ends, points the environment's endpoint and keys at it, and returns its URL.
func S3(t testing.TB) string {
	Isolate(t)
	server := httptest.NewServer(S3Handler(t))
	t.Cleanup(server.Close)
	t.Setenv("AWS_ENDPOINT_URL", server.URL)
	t.Setenv("AWS_ACCESS_KEY_ID", AccessKey)
	t.Setenv("AWS_SECRET_ACCESS_KEY", SecretKey)
	return server.URL
}

var (
	authorization = regexp.MustCompile(`^AWS4-HMAC-SHA256 Credential=` + AccessKey + `/(\S+), SignedHeaders=(\S+), Signature=(\w+)$`)
	reservedBytes = regexp.MustCompile(`[^A-Za-z0-9._~/-]+`)
)

// checkSignature follows Signature Version 4 from the decoded request, as a server does. It returns an error code.
func checkSignature(r *http.Request) string {
	parts := authorization.FindStringSubmatch(r.Header.Get("Authorization"))
	if parts == nil {
		return "InvalidAccessKeyId"
	}
	scope := parts[1]
	headers := parts[2]
	signature := parts[3]
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	path := reservedBytes.ReplaceAllStringFunc(r.URL.Path, func(text string) string {
		return "%" + strings.ReplaceAll(fmt.Sprintf("% X", text), " ", "%")
	})
	canonical := []string{r.Method, path, strings.ReplaceAll(r.URL.Query().Encode(), "+", "%20")}
	r.Header.Set("Host", r.Host)
	for name := range strings.SplitSeq(headers, ";") {
		canonical = append(canonical, name+":"+r.Header.Get(name))
	}
	canonical = append(canonical, "", headers, fmt.Sprintf("%x", sha256.Sum256(body)))
	text := fmt.Sprintf("AWS4-HMAC-SHA256\n%s\n%s\n%x", r.Header.Get("X-Amz-Date"), scope, sha256.Sum256([]byte(strings.Join(canonical, "\n"))))
	key := []byte("AWS4" + SecretKey)
	for _, message := range append(strings.Split(scope, "/"), text) {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(message))
		key = mac.Sum(nil)
	}
	if fmt.Sprintf("%x", key) != signature {
		return "SignatureDoesNotMatch"
	}
	return ""
}
