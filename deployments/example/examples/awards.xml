<?xml version="1.0" encoding="UTF-8"?>
<!-- Invented values, and only the attributes that koma reads. -->
<MarketData>
  <AwardResultsQuery MarketType="DCM" StartTime="2026-08-20T00:00:00" EndTime="2026-08-21T00:00:00">
    <AwardResultsQueryResponse>
      <AwardResults StartTime="2026-08-20T18:00:00" EndTime="2026-08-20T18:30:00" Direction="1">
        <AwardResultsData ContractId="EXAMPLE1" ResourceName="LNG1" ContractPrice="2.40"
          Secondary1ContractQuantityInKw="10000" Secondary2ContractQuantityInKw="10000"
          Tertiary1ContractQuantityInKw="30000"/>
      </AwardResults>
    </AwardResultsQueryResponse>
  </AwardResultsQuery>
</MarketData>
