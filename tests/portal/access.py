from tests.access_rules import PUBLIC, USERS, Rule


def rules(cast, site):
    public = (
        "set_language",
        "api-schema",
        "api-reference",
        "account_login",
        "account_logout",
        "account_inactive",
        "account_reset_password",
        "account_reset_password_done",
        "account_reset_password_from_key_done",
        "mfa_authenticate",
    )
    own_account = (
        "account_change_password",
        "account_set_password",
        "account_reauthenticate",
        "mfa_index",
        "mfa_activate_totp",
        "mfa_generate_recovery_codes",
        "mfa_reauthenticate",
    )
    once_an_app_is_set_up = (
        "mfa_deactivate_totp",
        "mfa_download_recovery_codes",
        "mfa_view_recovery_codes",
    )
    once_a_provider_is_set_up = ("openid_connect_login", "openid_connect_callback")
    return [
        Rule("home", USERS),
        *(Rule(name, PUBLIC) for name in public),
        Rule("account_reset_password_from_key", PUBLIC, ("0", "token")),
        *(Rule(name, PUBLIC, ("990",), hidden_from=PUBLIC) for name in once_a_provider_is_set_up),
        *(Rule(name, USERS) for name in own_account),
        *(Rule(name, USERS, hidden_from=USERS) for name in once_an_app_is_set_up),
    ]
