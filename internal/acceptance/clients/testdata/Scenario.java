import static java.lang.System.getenv;
import static java.lang.System.out;

import java.io.FileInputStream;
import java.nio.charset.StandardCharsets;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.Hashtable;
import javax.naming.AuthenticationException;
import javax.naming.Context;
import javax.naming.NamingException;
import javax.naming.directory.*;
import javax.naming.ldap.*;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** Plays the scenario of libraries_test.go with JNDI. */
public class Scenario {
    public static void main(String[] arguments) throws Exception {
        trustOnly(getenv("CA_FILE"));
        LdapContext application = signIn(getenv("APP_DN"), getenv("APP_PASSWORD"));
        String dn = application.search(getenv("PEOPLE_DN"), "(ENTPersonLogin={0})", new String[] {getenv("LOGIN")},
                returning(SearchControls.ONELEVEL_SCOPE)).next().getNameInNamespace();
        out.println("found: " + dn);
        try {
            signIn(dn, getenv("WRONG_PASSWORD"));
        } catch (AuthenticationException refusal) {
            out.println("wrong password: " + refusal.getMessage().replaceAll(".*error code (\\d+).*", "$1"));
        }
        LdapContext person = signIn(dn, getenv("PASSWORD"));
        byte[] identity = person.extendedOperation(new WhoAmI(null)).getEncodedValue();
        out.println("signed in as: " + new String(identity, StandardCharsets.UTF_8));

        listPeople(application);
        out.println("in own group: " + isMember(application, getenv("OWN_GROUP"), dn));
        out.println("in other group: " + isMember(application, getenv("OTHER_GROUP"), dn));
        Attributes pupilClass = application.getSchema(dn).getAttributes("ClassDefinition/ENTEleve");
        out.println("superior of ENTEleve: " + pupilClass.get("SUP").get());

        // JNDI has no Password Modify of its own.
        person.modifyAttributes(dn, new ModificationItem[] {
            new ModificationItem(DirContext.REMOVE_ATTRIBUTE, new BasicAttribute("userPassword", getenv("PASSWORD"))),
            new ModificationItem(DirContext.ADD_ATTRIBUTE, new BasicAttribute("userPassword", getenv("NEW_PASSWORD"))),
        });
    }

    static void trustOnly(String caFile) throws Exception {
        KeyStore trusted = KeyStore.getInstance("PKCS12");
        trusted.load(null, null);
        try (FileInputStream file = new FileInputStream(caFile)) {
            trusted.setCertificateEntry("annuaire", CertificateFactory.getInstance("X.509").generateCertificate(file));
        }
        TrustManagerFactory managers = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
        managers.init(trusted);
        SSLContext tls = SSLContext.getInstance("TLS");
        tls.init(null, managers.getTrustManagers(), null);
        SSLContext.setDefault(tls);
    }

    static LdapContext signIn(String dn, String password) throws Exception {
        Hashtable<String, String> settings = new Hashtable<>();
        settings.put(Context.INITIAL_CONTEXT_FACTORY, "com.sun.jndi.ldap.LdapCtxFactory");
        settings.put(Context.PROVIDER_URL, getenv("URL"));
        // With a time-out, JNDI shakes hands at once. Without, two threads race to report a refused certificate.
        settings.put("com.sun.jndi.ldap.connect.timeout", "300000");
        LdapContext context = new InitialLdapContext(settings, null);
        if (getenv("START_TLS").equals("true")) {
            ((StartTlsResponse) context.extendedOperation(new StartTlsRequest())).negotiate();
        }
        context.addToEnvironment(Context.SECURITY_AUTHENTICATION, "simple");
        context.addToEnvironment(Context.SECURITY_PRINCIPAL, dn);
        context.addToEnvironment(Context.SECURITY_CREDENTIALS, password);
        // JNDI binds before its next operation, on the same connection.
        context.getAttributes("", new String[] {"namingContexts"});
        return context;
    }

    static SearchControls returning(int scope, String... attributes) {
        return new SearchControls(scope, 0, 0, attributes, false, false);
    }

    static void listPeople(LdapContext application) throws Exception {
        int pages = 0;
        byte[] cookie = null;
        do {
            application.setRequestControls(new Control[] {
                new PagedResultsControl(Integer.parseInt(getenv("PAGE_SIZE")), cookie, Control.CRITICAL),
            });
            var page = application.search(getenv("PEOPLE_DN"), "(objectClass=ENTPerson)",
                    returning(SearchControls.ONELEVEL_SCOPE, "ENTPersonLogin"));
            while (page.hasMore()) {
                out.println("listed: " + page.next().getAttributes().get("ENTPersonLogin").get());
            }
            cookie = ((PagedResultsResponseControl) application.getResponseControls()[0]).getCookie();
            pages++;
        } while (cookie != null);
        application.setRequestControls(null);
        out.println("pages: " + pages);
    }

    static boolean isMember(LdapContext application, String group, String dn) throws NamingException {
        return application.search(group, "(member=" + dn + ")", returning(SearchControls.OBJECT_SCOPE)).hasMore();
    }

    /** The request and the response of RFC 4532. */
    record WhoAmI(byte[] getEncodedValue) implements ExtendedRequest, ExtendedResponse {
        public String getID() {
            return "1.3.6.1.4.1.4203.1.11.3";
        }

        public ExtendedResponse createExtendedResponse(String id, byte[] value, int offset, int length) {
            return new WhoAmI(java.util.Arrays.copyOfRange(value, offset, offset + length));
        }
    }
}
