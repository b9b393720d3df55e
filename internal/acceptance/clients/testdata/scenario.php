<?php
// Plays the scenario of libraries_test.go with PHP's ldap extension.

declare(strict_types=1);

function connect(): LDAP\Connection
{
    $connection = ldap_connect(getenv('URL'));
    ldap_set_option($connection, LDAP_OPT_PROTOCOL_VERSION, 3);
    if (getenv('START_TLS') === 'true') {
        ldap_start_tls($connection);
    }
    return $connection;
}

function listPeople(LDAP\Connection $application): void
{
    $pages = 0;
    $cookie = '';
    do {
        $paged = [
            'oid' => LDAP_CONTROL_PAGEDRESULTS,
            'iscritical' => true,
            'value' => ['size' => (int) getenv('PAGE_SIZE'), 'cookie' => $cookie],
        ];
        $page = ldap_list($application, getenv('PEOPLE_DN'), '(objectClass=ENTPerson)', ['entpersonlogin'], controls: [$paged]);
        $entries = ldap_get_entries($application, $page);
        for ($i = 0; $i < $entries['count']; $i++) {
            echo "listed: {$entries[$i]['entpersonlogin'][0]}\n";
        }
        ldap_parse_result($application, $page, $code, $matched, $message, $referrals, $controls);
        $cookie = $controls[LDAP_CONTROL_PAGEDRESULTS]['value']['cookie'];
        $pages++;
    } while ($cookie !== '');
    echo "pages: $pages\n";
}

// The extension reports a failure as a warning, and goes on.
set_error_handler(function (int $level, string $message): bool {
    if (error_reporting() & $level) {
        fwrite(STDERR, "$message\n");
        exit(1);
    }
    return true;
});
ldap_set_option(null, LDAP_OPT_X_TLS_CACERTFILE, getenv('CA_FILE'));
ldap_set_option(null, LDAP_OPT_X_TLS_REQUIRE_CERT, LDAP_OPT_X_TLS_DEMAND);

$application = connect();
ldap_bind($application, getenv('APP_DN'), getenv('APP_PASSWORD'));
$login = ldap_escape(getenv('LOGIN'), '', LDAP_ESCAPE_FILTER);
$found = ldap_list($application, getenv('PEOPLE_DN'), "(ENTPersonLogin=$login)", ['dn']);
$dn = ldap_get_dn($application, ldap_first_entry($application, $found));
echo "found: $dn\n";

$person = connect();
@ldap_bind($person, $dn, getenv('WRONG_PASSWORD'));
echo 'wrong password: ', ldap_errno($person), "\n";
ldap_bind($person, $dn, getenv('PASSWORD'));
echo 'signed in as: ', ldap_exop_whoami($person), "\n";

listPeople($application);
echo 'in own group: ', json_encode(ldap_compare($application, getenv('OWN_GROUP'), 'member', $dn)), "\n";
echo 'in other group: ', json_encode(ldap_compare($application, getenv('OTHER_GROUP'), 'member', $dn)), "\n";
ldap_exop_passwd($person, $dn, getenv('PASSWORD'), getenv('NEW_PASSWORD'));
