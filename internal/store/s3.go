package store

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/feature/ec2/imds"
	"github.com/aws/smithy-go/logging"
)

// s3 addresses and signs requests. Of Amazon's SDK it uses only the configuration, credentials and signer.
type s3 struct {
	bucket, endpoint string
	region           atomic.Pointer[string]
	credentials      aws.CredentialsProvider // nil for anonymous access
	signer           *v4.Signer
}

func connectS3(ctx context.Context, bucket string, options Options, transport *http.Transport) (provider, error) {
	settings := []func(*config.LoadOptions) error{
		config.WithLogger(logging.Nop{}),
		config.WithDefaultsMode(aws.DefaultsModeStandard), // "auto" would ask the metadata service
		config.WithCredentialsCacheOptions(func(o *aws.CredentialsCacheOptions) { o.ExpiryWindow = time.Minute }),
	}
	if !options.InstanceMetadata {
		settings = append(settings, config.WithEC2IMDSClientEnableState(imds.ClientDisabled))
	}
	anonymous := options.Anonymous || slices.Contains([]string{"yes", "true", "1"}, strings.ToLower(os.Getenv("AWS_NO_SIGN_REQUEST")))
	if anonymous {
		settings = append(settings, config.WithCredentialsProvider(aws.AnonymousCredentials{}))
	}
	loaded, err := config.LoadDefaultConfig(ctx, settings...)
	if err != nil {
		return nil, fmt.Errorf("the AWS configuration: %w", err)
	}
	if built, ok := loaded.HTTPClient.(interface{ GetTransport() *http.Transport }); ok {
		transport.TLSClientConfig = built.GetTransport().TLSClientConfig // it holds AWS_CA_BUNDLE
	}
	s := &s3{bucket: bucket, signer: v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })}
	s.region.Store(new(cmp.Or(loaded.Region, "us-east-1")))
	if !anonymous && (options.InstanceMetadata || !needsMetadataService(loaded.Credentials)) {
		s.credentials = loaded.Credentials
	}
	if endpoint := cmp.Or(options.S3Endpoint, configuredEndpoint(ctx, loaded)); endpoint != "" {
		s.endpoint, err = endpointURL(endpoint)
	}
	return s, err
}

// needsMetadataService is also true when no credentials are configured, since the SDK's search ends there.
func needsMetadataService(credentials aws.CredentialsProvider) bool {
	chain, ok := credentials.(aws.CredentialProviderSource)
	return !ok || slices.ContainsFunc(chain.ProviderSources(), func(source aws.CredentialSource) bool {
		return source == aws.CredentialSourceIMDS || source == aws.CredentialSourceHTTP
	})
}

// configuredEndpoint prefers an endpoint for S3 to one for all services, and the environment to the profile.
func configuredEndpoint(ctx context.Context, loaded aws.Config) string {
	if endpoint := cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL")); endpoint != "" {
		return endpoint
	}
	for _, source := range loaded.ConfigSources {
		if profile, ok := source.(config.SharedConfig); ok {
			if endpoint, found, _ := profile.GetServiceBaseEndpoint(ctx, "S3"); found {
				return endpoint
			}
		}
	}
	return aws.ToString(loaded.BaseEndpoint)
}

// dnsLabel is the form of a region, and of a bucket whose name Amazon's certificates cover.
var dnsLabel = regexp.MustCompile(`^[a-z0-9][a-z0-9-]{0,62}$`)

func (s *s3) bucketURL() string {
	if s.endpoint != "" {
		return s.endpoint + "/" + escape(s.bucket)
	}
	region := *s.region.Load()
	host := "s3." + region + ".amazonaws.com"
	if strings.HasPrefix(region, "cn-") {
		host += ".cn"
	}
	if dnsLabel.MatchString(s.bucket) {
		return "https://" + s.bucket + "." + host
	}
	return "https://" + host + "/" + escape(s.bucket)
}

func (s *s3) authorize(prepared *http.Request, body [][]byte) error {
	if s.credentials == nil {
		return nil
	}
	credentials, err := s.credentials.Retrieve(prepared.Context())
	if err != nil {
		return errors.New("no AWS credentials could be had (public data needs none: use --anonymous): " + err.Error())
	}
	// The server checks the payload against this hash, so a damaged upload is refused.
	hash := sha256.New()
	for _, part := range body {
		hash.Write(part)
	}
	payload := hex.EncodeToString(hash.Sum(nil))
	prepared.Header.Set("X-Amz-Content-Sha256", payload)
	return s.signer.SignHTTP(prepared.Context(), credentials, prepared, payload, "s3", *s.region.Load(), time.Now())
}

func (s *s3) redirected(response *http.Response) bool {
	region := response.Header.Get("X-Amz-Bucket-Region")
	if !dnsLabel.MatchString(region) {
		return false
	}
	// A concurrent request may have set the region already. This one must be sent again if it still used the old one.
	signature := response.Request.Header.Get("Authorization")
	stale := response.StatusCode < http.StatusBadRequest || signature != "" && !strings.Contains(signature, "/"+region+"/")
	previous := s.region.Swap(&region)
	return *previous != region || stale
}

func (s *s3) advice() string {
	if s.credentials == nil {
		return "no credentials were sent: set AWS_PROFILE or AWS_ACCESS_KEY_ID, or on a cloud machine use --instance-metadata"
	}
	return "check your AWS credentials, or use --anonymous for public data"
}
