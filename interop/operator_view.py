"""What an operator sees: dashboards, alerts, counters and the page."""

import monitoring
import page
from support import main

if __name__ == "__main__":
    main(
        [
            monitoring.promtool_accepts_the_configuration_and_the_alerts,
            monitoring.every_series_is_documented,
            monitoring.every_counter_of_peer_detail_equals_its_metric,
            monitoring.every_dashboard_query_has_data_after_a_failover,
            page.the_map_shows_a_path_move,
            page.the_list_pages_searches_and_says_why_an_lsp_is_down,
            page.the_page_says_when_the_service_is_away,
            page.names_stay_text_in_the_page,
            page.names_stay_text_in_a_terminal,
        ]
    )
